import functools

import pytest

from course_lib.classroom.course import worked_notebooks
from course_lib.classroom.grading import chapters
from course_lib.classroom.grading.chapters import load_chapters
from tests.classroom.grading.sample import write_course


@pytest.fixture(scope="session", autouse=True)
def shared_chapters():
    """Read the course's notebooks once, unless an instructor's exercises change their chapter."""
    load, built_in = chapters._load, worked_notebooks()
    load_once = functools.cache(load)

    def shared(path, own):
        changed = own is not None and (own / f"exercises_{path.name[:2]}.py").exists()
        return load(path, own) if changed or path not in built_in else load_once(path, None)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chapters, "_load", shared)
        yield


@pytest.fixture(scope="session")
def own_course(tmp_path_factory):
    return write_course(tmp_path_factory.mktemp("own_course"))


@pytest.fixture(scope="session")
def own_chapters(own_course):
    return load_chapters(own_course)
