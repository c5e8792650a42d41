# One target in one frame. Pixels count from the image's top left corner, with y downwards.

uint8 TRACKING=0  # It is seen in this frame.
uint8 OCCLUDED=1  # It is unseen, and the box is a prediction.
uint8 LOST=2      # Its place is unknown, and the box is the last estimate.

uint32 id     # From 1.
string label  # Empty if it has none.
uint8 state   # One of the constants above.
bool spawned  # A detection started it, and nobody has kept it.
bool in_doubt # It may have swapped with a neighbour.

# Pixels. center.theta is its angle in radians, counter-clockwise on screen.
vision_msgs/BoundingBox2D box
# Pixels a second, of the box's centre, with the camera's own motion taken out.
vision_msgs/Point2D velocity
# Square pixels. A row-major 4x4 matrix over centre x, centre y, width and height.
float64[16] covariance
# From 0 to 1: how likely it is that the box is on the target.
float64 confidence
# From 0 to 1: the share that is covered. NaN if it is not measured.
float64 occlusion

# Pixels: the part of the image that the mask covers. Its size is 0 if there is no mask.
sensor_msgs/RegionOfInterest mask_region
# A byte for each pixel of mask_region, row by row: 255 on the target, and 0 off it.
uint8[] mask

# Whether the three fields below are filled.
bool has_position
# Metres. The header names the coordinate frame, and the stamp of the image that gave the position.
geometry_msgs/PointStamped position
# Square metres. A row-major 3x3 matrix over x, y and z.
float64[9] position_covariance
# Metres a second, along the same axes. NaN unless the node has a target_frame.
geometry_msgs/Vector3 world_velocity
