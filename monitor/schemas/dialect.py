"""How all three schemas are written."""

from typing import Any

from pydantic import Field
from pydantic.json_schema import GenerateJsonSchema


class Untitled(GenerateJsonSchema):
    """Leaves out the titles that only repeat a key."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def means(description: str) -> Any:
    return Field(description=description)
