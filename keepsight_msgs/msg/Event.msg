# Something that happened to a target.

uint8 STARTED=0
uint8 LOST=1
uint8 FOUND=2
uint8 REMOVED=3
uint8 MERGED=4   # It turned out to be the target "into". REMOVED follows.
uint8 ENTERED=5  # It entered a zone.
uint8 LEFT=6     # It left a zone.
uint8 CROSSED=7  # It crossed a line.

builtin_interfaces/Time stamp  # On the images' clock. Zero before the first frame.
uint8 kind                     # One of the constants above.
uint32 id
string label                   # Empty if it has none.

Target target     # From STARTED to MERGED: the target at that moment.
uint32 into       # For MERGED: the id that goes on.

string region     # From ENTERED to CROSSED: the name of the zone or line.
bool inward       # True for ENTERED, and for CROSSED in the direction "in".
float64 duration  # For LEFT: the length of the visit in seconds.
