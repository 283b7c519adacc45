"""`python -m malariafit`. A rule's command goes to a worker before anything is imported that it does not need."""

import sys
from pathlib import Path

if sys.argv[1:2] == ["stage"]:
    from malariafit.workflow import messages
    from malariafit.workflow.workers import ENDED, hand_over

    status = hand_over(sys.argv[2:])
    if status == ENDED:
        messages.error(
            messages.if_disk_is_full(Path(sys.argv[-1]))
            or f"the process for {' '.join(sys.argv[2:])} ended early. Unless the job's log says why, it was killed, "
            "perhaps for lack of memory: repeat the command with fewer --cores."
        )
    if status is not None:
        sys.exit(status)

from malariafit.cli import main  # noqa: E402

main()
