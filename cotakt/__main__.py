import sys

from cotakt import installation

# "python -m" puts the working folder first, where a user's "rti.py" would stand in for ours.
if any(map(installation.in_the_way, installation.PACKAGES)):
    sys.path.append(sys.path.pop(0))

from cotakt.cli import main

main()
