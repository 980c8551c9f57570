"""Photos and logos as a page shows them: small, upright, and with nothing of the file but its pixels."""

import io
import math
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
                scale = min(1, longest_px / max(original.size))
                # A JPEG can be decoded at a half, a quarter or an eighth of its size, which is far quicker.
                original.draft(None, (math.ceil(original.width * scale), math.ceil(original.height * scale)))
                upright = ImageOps.exif_transpose(original)
                pixels = upright.convert("RGBA" if upright.has_transparency_data else "RGB")
                pixels.thumbnail((longest_px, longest_px), Image.Resampling.HAMMING)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    # A new image has no EXIF, XMP or comment for the encoder to carry over.
    paper, file = Image.new("RGB", pixels.size, "white"), io.BytesIO()
    paper.paste(pixels, mask=pixels if pixels.mode == "RGBA" else None)
    paper.save(file, "PNG" if lossless else "JPEG", quality=80)
    media_type = "image/png" if lossless else "image/jpeg"
    return Picture(content=file.getvalue(), media_type=media_type, width_px=paper.width, height_px=paper.height)
