"""Does the task in the working folder, and leaves the answer there."""

import pickle
from pathlib import Path

from simplicial.cad.files import list_parts
from simplicial.cad.mesher import mesh
from simplicial.job import Job, Refusal


def main() -> None:
    def report(doing: str) -> None:
        Path("doing").write_text(doing, "utf-8")

    task = pickle.loads(Path("task").read_bytes())
    answer: object
    try:
        answer = mesh(task, report) if isinstance(task, Job) else list_parts(task)
    except Refusal as error:
        answer = Refusal(str(error))
    Path("answer").write_bytes(pickle.dumps(answer))


if __name__ == "__main__":
    main()
