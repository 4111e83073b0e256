import sys

from tools.reference import files
from tools.reference.tables import UNWRITTEN

texts = files()
for path, text in texts.items():
    path.write_text(text)
if unfinished := [str(path) for path, text in texts.items() if UNWRITTEN in text]:
    sys.exit(f"Now fill in the cells marked {UNWRITTEN} in {', '.join(unfinished)}")
