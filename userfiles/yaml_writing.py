"""Plain data as YAML that reads back the same."""

import io
import re
from typing import Any

from ruamel.yaml import YAML

from userfiles.yaml_files import plain_scalar
from userfiles.yaml_nodes import LONG_TEXT

_OLD_YAML = re.compile(r"y|n|yes|no|on|off|[0-9:.]+", re.IGNORECASE)


def to_yaml(data: Any) -> str:
    writer = YAML(typ="safe", pure=len(repr(data)) < LONG_TEXT)
    writer.default_flow_style = None
    writer.allow_unicode = True
    # The library would break a line within a key that has spaces, and then not read it.
    writer.width = 2**30
    writer.representer.ignore_aliases = lambda _: True
    writer.representer.sort_base_mapping_type_on_output = False
    writer.representer.yaml_representers = writer.representer.yaml_representers | {str: _represent_text}
    text = io.StringIO()
    writer.dump(data, text)
    return text.getvalue()


def _represent_text(representer: Any, text: str) -> Any:
    """Quote whatever `parse_yaml` or a reader of YAML 1.1 would refuse, or read as something else."""
    is_safe = plain_scalar(text) == text and not set(text) & set("\xa0:?") and not _OLD_YAML.fullmatch(text)
    return representer.represent_scalar("tag:yaml.org,2002:str", text, style=None if is_safe else '"')
