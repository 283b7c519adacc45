"""How a command ends on a mistake: one line, and the status 2."""

from collections.abc import Callable

from malariafit import writing
from malariafit.errors import InUse, MalariafitError
from malariafit.workflow import messages


def exit_status(command: Callable[[], object]) -> int:
    try:
        with writing.using(writing.UserLedger(messages.note)):
            command()
    except (MalariafitError, InUse) as error:
        messages.error(str(error))
    except OSError as error:
        messages.error(f"{error}. Check the path, its permissions and the free space.")
    else:
        return 0
    return 2
