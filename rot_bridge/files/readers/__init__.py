"""One module a format. ``detect.open_recording`` picks among them by the content."""
