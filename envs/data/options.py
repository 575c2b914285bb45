"""The sweep-file keys that settle what a data file leaves open."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt, ValidationInfo, field_validator

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


class ReadOptions(BaseModel):
    """How to read a data file. Whatever is left out is detected."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    header: bool | None = Field(default=None, description="Whether a row of column names precedes the data.")
    units_row: bool | None = Field(default=None, description="Whether a row of units follows the header.")
    delimiter: str | None = Field(
        default=None, description='The character between cells; "tab", or "space" for any run of blanks.'
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description='The text encoding, such as "cp1251".')
    skip_rows: StrictInt | None = Field(
        default=None, ge=0, description="How many lines, or sheet rows, to skip at the top."
    )
    skip_footer: StrictInt | None = Field(
        default=None, ge=0, description="How many non-empty rows to skip at the bottom."
    )
    sheet: StrictInt | str | None = Field(
        default=None, description="The workbook's sheet, by name or by number from 1."
    )
    columns: tuple[StrictInt | str, ...] | None = Field(
        default=None, description="The columns to keep, in order, by name or by number from 1."
    )
    index: bool | None = Field(
        default=None, description="Whether the first column labels the rows instead of holding data."
    )

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        value = _DELIMITERS.get(value.lower(), value)
        if len(value) != 1 or not value.isascii() or value.isalnum() or value in '"\r\n\0.+-':
            raise ValueError('give one character that is no part of a number, "tab" or "space"')
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "".encode(value or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{value!r} is not a text encoding; try "utf-8" or "cp1252"') from None
        return value

    @field_validator("columns", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    @field_validator("columns", "sheet")
    @classmethod
    def _counted_from_one(cls, value: Any, info: ValidationInfo) -> Any:
        if value == ():
            raise ValueError("name at least one column")
        if any(isinstance(v, int) and v < 1 for v in (value if isinstance(value, tuple) else (value,))):
            raise ValueError(f"the numbers in {info.field_name} count from 1")
        return value
