"""The running job's name and progress, with the button that cancels it."""

from PySide6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from gui.jobs import JobRunner


class JobBar(QWidget):
    def __init__(self, jobs: JobRunner) -> None:
        super().__init__()
        self._jobs = jobs
        self._title, self.progress = QLabel(), QProgressBar()
        self.cancel = QPushButton("Cancel")
        self.cancel.setToolTip("Stop this work (Esc)")
        self.cancel.setShortcut("Esc")
        self.progress.setFixedWidth(220)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._title, self.progress, self.cancel):
            layout.addWidget(widget)
        self.cancel.clicked.connect(jobs.cancel)
        jobs.changed.connect(self._refresh)
        self.setFixedHeight(self.sizeHint().height())  # so that the window does not jump
        self._refresh()

    def _refresh(self) -> None:
        job = self._jobs.shown
        for widget in (self._title, self.progress, self.cancel):
            widget.setVisible(job is not None)
        if job:
            done, total = job.progress
            self._title.setText(job.title)
            self.progress.setRange(0, total)
            self.progress.setValue(done)
