"""What the tabs with a scene share: a result and a drawing that follow every edit."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal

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


class Live(QObject, Generic[Document, Found]):
    """`found` is of the document as it was a moment ago, until the next result arrives."""

    assessed = Signal()
    drawn = Signal(object)
    selected = Signal()

    def __init__(self, tab: DocumentTab[Document], shown: Callable[[], frozenset[str]]) -> None:
        super().__init__(tab)
        self.tab, self.shown = tab, shown
        self.document, self.models = tab.document, ModelStore(tab)
        self.found: Found | None = None
        self.chosen: str | None = None
        self._follower = Follower(tab.jobs, self.work, self._take, self._lose)
        self.document.changed.connect(self._follow_edit)
        self.models.loaded.connect(self.refresh)

    def work(self) -> Callable[[Watch], tuple[Found, Drawing]]:
        """A job that holds a snapshot of all that it needs."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop whatever an edit outdates."""

    def model_files(self) -> list[LinkedFile]:
        return []

    @property
    def is_settled(self) -> bool:
        return not (self._follower.is_running or self.models.loading)

    def choose(self, key: str | None) -> None:
        if key != self.chosen:
            self.chosen = key
            self.selected.emit()
            self.refresh()

    def refresh(self) -> None:
        self._follower.ask()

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

    def replace_chosen(self, editing: Editing, item: Named, description: str) -> None:
        """It stays chosen under a new name. Raises ValueError if the change is refused."""
        if self.chosen:
            changed = editing.changed(self.document.value, self.chosen, item)
            self.chosen = item.name
            self.document.edit(changed, description)

    def start_long(
        self, work: Callable[[Watch], Result], on_result: Callable[[Result], None], title: str
    ) -> None:
        """Work on the document as it is now, which any edit stops."""
        self.tab.jobs.start(self, work, on_result, self.tab.banner.show_error, title)

    def _follow_edit(self) -> None:
        self.tab.jobs.drop(self)
        self.forget()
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
