from pathlib import Path

import pytest

from engine.examples.catalogue import EXAMPLES, write_example

SHARED = (Path(__file__).parents[2] / "shared" / "data").resolve()


@pytest.fixture(scope="session")
def shared():
    """Public data that is kept beside the checkout, not in it."""
    if not SHARED.is_dir():
        pytest.skip("the public data is not in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """The built-in examples. Tests must not change them."""
    folder = tmp_path_factory.mktemp("examples")
    for name in EXAMPLES:
        write_example(name, folder)
    return folder


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test touches the user's libraries, profiles, autosaves or log, even from a subprocess."""
    monkeypatch.setenv("DATUMLINE_DATA", str(tmp_path / "data"))


@pytest.fixture(scope="session", autouse=True)
def shared_data_folder(tmp_path_factory):
    """Nor does a fixture that outlasts one test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DATUMLINE_DATA", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture
def linked_examples(examples, tmp_path):
    """The examples' folder under a second name, as a link or a mapped drive gives it."""
    try:
        (tmp_path / "linked").symlink_to(examples, target_is_directory=True)
    except OSError:
        pytest.skip("this user cannot make symbolic links")
    return tmp_path / "linked"
