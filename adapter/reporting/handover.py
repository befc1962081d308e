"""Where the previous system's reports end and ours begin."""

from adapter.engine.work import Snapshot
from adapter.profiles.use_cases import catalogue


def profile_name(snapshot: Snapshot, code: str) -> str:
    """Our name for the profile that the previous system's lists call so. An unknown code stays as it is."""
    code = snapshot.settings.changes.imported_profile_codes.get(code, code)
    profile = catalogue(snapshot).by_code(code) or catalogue(snapshot).find(code)
    return profile.name if profile else code
