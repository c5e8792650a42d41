# One camera with an outside detector. Each Detection2DArray must carry its image's stamp.
/**:
  ros__parameters:
    preset: default
    tracker.spawn_score: 0.5        # a lower score may continue a target, but not start one
    tracker.spawned_lifetime: 10.0  # seconds unseen after which a detected target is removed
    tracker.history: 2.0            # seconds of frames kept: more than the detector's delay
