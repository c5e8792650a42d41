# Several cameras. This section is for all of them.
/**:
  ros__parameters:
    preset: default
    threads: 1  # the nodes already run side by side

# A section for one camera goes below it:
# /front/keepsight:
#   ros__parameters:
#     spawner: background
