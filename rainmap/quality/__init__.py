"""Quality control of gauge records. Only the impossible is removed; the suspect is flagged."""

from rainmap.quality.flags import find_flags, note_flags, without_flagged

__all__ = ["find_flags", "note_flags", "without_flagged"]
