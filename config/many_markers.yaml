# A detector that sends all the markers it sees in one MarkerArray, in any order.
# Each id gets its topics under markers/, as markers/id_7/pose, in the frame of marker 0.
/**:
  ros__parameters:
    topic: /detector/markers
    field: markers[*].pose
    id_field: markers[*].id
    stream_names: [table, markers]
    streams:
      table: {body_id: 0}        # this one alone, wherever it stands in the array
      markers:                   # no body_id: a stream for each id that appears
        relative_to: table
        reference: {hold: .inf}  # the table has not moved while its marker is hidden
        max_bodies: 16
