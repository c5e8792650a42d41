# The demo scene: four balloons, boxed on its first frame.
/**/keepsight:
  ros__parameters:
    boxes: ["1089,94,83,112", "1184,353,77,104", "714,83,92,124", "101,302,98,132"]
    labels: [rainbow, checks, chevrons, stripes]

/**/camera:
  ros__parameters:
    lead_in: 1.0  # seconds on the first frame, so that the tracker starts on it
