"""The commands of quantitative work."""

from .clustering import clustering
from .detection import detection
from .rain import rain
from .storm import storm

COMMANDS = (detection, rain, storm, clustering)
