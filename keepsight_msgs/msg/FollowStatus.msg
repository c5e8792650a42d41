# Which target is followed, and where it is.

uint8 TRACKING=0  # These three are as in Target.
uint8 OCCLUDED=1
uint8 LOST=2

std_msgs/Header header  # The image's own.
uint32 id               # 0 while no target is chosen.
string label
uint8 state             # One of the constants above. LOST while no target is chosen.
bool in_doubt           # It may have swapped with a neighbour.
bool leading            # Goals are being published.
float64 azimuth         # Radians left of the optical axis. NaN if unknown.
float64 elevation       # Radians above the optical axis. NaN if unknown.
float64 range           # Metres from the camera. NaN if unknown.
string message          # The same in a sentence, for a person.
