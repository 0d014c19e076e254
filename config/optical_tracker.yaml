# An optical tracker that sends row-major 4x4s in millimetres, and the identity for a lost tool.
/**:
  ros__parameters:
    length_unit: mm
    frame_id: tracker
    drop_identity: true
    publish_tf: true
    jump: {max_distance: 0.1, max_angle: 0.8}  # a hand does not move so far in one frame
    stream_names: [probe, reference]
    streams:
      probe:
        topic: tracker/probe
        max_gap: 0.0         # a hidden marker must not restart a calibration
        centre: {mode: fit}  # pivot the probe, then call probe/report_centre for its tip
      reference:
        topic: tracker/reference
