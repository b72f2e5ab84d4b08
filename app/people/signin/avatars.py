"""A person's photo. It is drawn again at a small size, so nothing else of the file is kept."""

import io
from uuid import uuid4

from PIL import Image, ImageOps
from sqlalchemy import delete

from app.foundation.core.db import session
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _
from app.people.access.models import Avatar, User

LARGEST_BYTES = 10 * 2**20
_MOST_PIXELS, _SIDE = 50_000_000, 128


def _thumbnail(content: bytes) -> bytes:
    output = io.BytesIO()
    try:
        with Image.open(io.BytesIO(content), formats=("JPEG", "PNG", "WEBP")) as picture:
            if picture.width * picture.height > _MOST_PIXELS:
                raise ValueError
            picture.draft("RGB", (_SIDE, _SIDE))
            ImageOps.fit(ImageOps.exif_transpose(picture).convert("RGBA"), (_SIDE, _SIDE)).save(
                output, "WEBP"
            )
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Invalid(_("Choose a JPEG, PNG or WebP picture of at most 50 megapixels.")) from None
    return output.getvalue()


def set_photo(user: User, content: bytes | None) -> None:
    avatar = None if content is None else Avatar(id=uuid4(), user_id=user.id, content=_thumbnail(content))
    session.execute(delete(Avatar).filter_by(user_id=user.id))
    user.avatar_url = f"/account/photos/{avatar.id}" if avatar else None
    session.add_all([avatar] if avatar else [])
