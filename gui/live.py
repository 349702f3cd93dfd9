"""What every tab shares: work that follows its document, and that an edit outdates."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.formats.documents import Document
from engine.named_items import Editing, Named
from engine.source import LinkedFile
from engine.work import Watch
from gui.importing import ModelStore
from gui.jobs import Follower, Result
from gui.scene.drawing import Drawing
from gui.tab import DocumentTab

Found = TypeVar("Found")
_SETTLE_MS = 250


def these(names: Sequence[str]) -> str:
    """For the name of an undo step."""
    return names[0] if len(names) == 1 else f"{len(names):,} items"


class Following(QObject, Generic[Document]):
    """An edit stops the long work, drops what it outdates, and begins again."""

    def __init__(self, tab: DocumentTab[Document]) -> None:
        super().__init__(tab)
        self.tab, self.document = tab, tab.document
        self._postponed: Callable[[], None] = self.follow
        self._delay = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._delay.timeout.connect(self._resume)
        self.document.changed.connect(self._follow_edit)

    def is_outdated(self) -> bool:
        """Whether the latest edit bears on the results."""
        return True

    def forget(self) -> None:
        """Drop whatever an edit outdates."""

    def follow(self) -> None:
        """Begin the work on the document as it now is."""
        raise NotImplementedError

    @property
    def has_long_work(self) -> bool:
        return self._delay.isActive() or self.tab.jobs.has(self)

    def edit(self, change: Callable[[Document], Document], description: str) -> bool:
        """False, with the reason shown, if the change is refused."""
        try:
            self.document.edit(change(self.document.value), description)
        except (ValueError, InputError) as error:
            self.tab.banner.show_error(
                error if isinstance(error, InputError) else InputError(str(error))
            )
            return False
        return True

    def start_long(
        self,
        work: Callable[[Watch], Result],
        on_result: Callable[[Result], None],
        title: str,
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """Work on the document as it is now, which any edit stops."""
        self.tab.jobs.start(self, work, on_result, on_error or self.tab.banner.show_error, title)

    def postpone(self, start: Callable[[], None]) -> None:
        """So that a run of edits starts long work once."""
        self._postponed = start
        self._delay.start()

    def stop_long(self) -> None:
        self._delay.stop()
        self.tab.jobs.drop(self)

    def _resume(self) -> None:
        self._postponed()

    def _follow_edit(self) -> None:
        if self.is_outdated():
            self.stop_long()
            self.forget()
            self.follow()


class Live(Following[Document], Generic[Document, Found]):
    """For a tab with a scene: a result and a drawing that follow every edit.

    `found` is of the document as it was a moment ago, until the next result arrives.
    """

    assessed = Signal()
    drawn = Signal(object)
    selected = Signal()

    def __init__(self, tab: DocumentTab[Document], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab)
        self.shown, self.models = shown, ModelStore(tab)
        self.found: Found | None = None
        self.selection: tuple[str, ...] = ()
        self._follower = Follower(tab.jobs, self.work, self._take, self._lose)
        self.models.loaded.connect(self.refresh)

    def work(self) -> Callable[[Watch], tuple[Found, Drawing]]:
        """A job that holds a snapshot of all that it needs."""
        raise NotImplementedError

    def model_files(self) -> list[LinkedFile]:
        return []

    @property
    def is_settled(self) -> bool:
        return not (self._follower.is_running or self.models.loading)

    @property
    def chosen(self) -> str | None:
        """None too where several are chosen."""
        return self.selection[0] if len(self.selection) == 1 else None

    @chosen.setter
    def chosen(self, key: str | None) -> None:
        self.selection = () if key is None else (key,)

    def choose(self, key: str | None) -> None:
        self.select(() if key is None else (key,))

    def select(self, keys: Iterable[str]) -> None:
        selection = tuple(dict.fromkeys(keys))
        if selection != self.selection:
            self.selection = selection
            self.selected.emit()
            self.refresh()

    def toggle(self, key: str) -> None:
        others = [other for other in self.selection if other != key]
        self.select(others if key in self.selection else [*others, key])

    def delete_selection(self, editing: Editing) -> None:
        names = [item.name for item in editing.named(self.document.value, self.selection)]
        if names:
            self.edit(lambda value: editing.removed(value, names), f"deleting {these(names)}")

    def refresh(self) -> None:
        self._follower.ask()

    def replace_chosen(self, editing: Editing, item: Named, description: str) -> None:
        """It stays chosen under a new name. Raises ValueError if the change is refused."""
        if self.chosen:
            changed = editing.changed(self.document.value, self.chosen, item)
            self.chosen = item.name
            self.document.edit(changed, description)

    def follow(self) -> None:
        self.models.need(self.model_files())
        self.refresh()

    def _take(self, result: tuple[Found, Drawing]) -> None:
        self.found = result[0]
        self.drawn.emit(result[1])
        self.assessed.emit()

    def _lose(self, error: Exception) -> None:
        self.found = None
        self.tab.banner.show_error(error)
        self.assessed.emit()
