"""`cotakt.load`."""

import json
import os
from pathlib import Path

from cotakt.results.json_and_csv import SUMMARY
from cotakt.results.result import FORMAT, Result
from cotakt.studies.outcome import Study
from userfiles.errors import Place


def load(folder: str | os.PathLike[str]) -> Result | Study:
    """The result of a run or a study, from its folder."""
    path = Path(folder)
    place = Place(str(path))
    try:
        summary = json.loads((path / SUMMARY).read_text("utf-8"))
        if summary["format"] != FORMAT:
            raise place.error(
                f"this folder has format {summary['format']}, and this release reads {FORMAT}. Install a newer one."
            )
        return (Study if "points" in summary else Result).from_json(summary, path)
    except OSError:
        raise place.error(f'there is no "{SUMMARY}" here. Name the folder of one run or study.') from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise place.error(f'its "{SUMMARY}" is damaged. Run it again.') from None
