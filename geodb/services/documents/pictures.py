"""Photos and logos as a page shows them: small, upright, and with nothing of the file but its pixels."""

import io
import warnings
from dataclasses import dataclass

from PIL import Image, ImageOps

FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "GIF", "BMP")


@dataclass(frozen=True, kw_only=True)
class Picture:
    content: bytes
    media_type: str
    width_px: int
    height_px: int


def redrawn(content: bytes, longest_px: int, *, lossless: bool = False) -> Picture | None:
    """None if it is no picture that can be read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of odd EXIF, and of many pixels
            with Image.open(io.BytesIO(content), formats=FORMATS) as original:
                original.thumbnail((longest_px, longest_px), reducing_gap=1.0 if original.format == "JPEG" else 2.0)
                pixels = ImageOps.exif_transpose(original).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    # A new image has no EXIF, XMP or comment for the encoder to carry over.
    paper, file = Image.new("RGB", pixels.size, "white"), io.BytesIO()
    paper.paste(pixels, mask=pixels)
    paper.save(file, "PNG" if lossless else "JPEG", quality=80)
    media_type = "image/png" if lossless else "image/jpeg"
    return Picture(content=file.getvalue(), media_type=media_type, width_px=paper.width, height_px=paper.height)
