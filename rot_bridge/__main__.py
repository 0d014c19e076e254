import sys

from rot_bridge.cli.main import main

sys.exit(main())
