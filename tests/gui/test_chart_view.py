import pytest

from engine.reports.render.finding import bar_chart
from engine.reports.render.svg import chart_svg
from gui.widgets.chart_view import ChartView


@pytest.fixture
def labels(user, qtbot):
    def shown(chart):
        view = ChartView(user.window.places)
        view.resize(420, 260)
        view.show_chart(chart)
        view.show()
        qtbot.waitUntil(lambda: view.plot.getViewBox().width() < view.width())
        (ticks,) = view.plot.getAxis("bottom")._tickLevels
        view.close()
        return [text for _, text in ticks], view.fontMetrics()

    return shown


def test_long_names_keep_to_their_own_bars(labels):
    chart = bar_chart("", "", "u", {f"Room temperature {n}": n for n in range(6)})
    texts, metrics = labels(chart)
    assert [text[-1] for text in texts] == list("012345")
    assert max(metrics.size(0, text).width() for text in texts) < 420 / 6
    assert chart_svg(chart).count("…") == 6


def test_a_thinned_axis_keeps_its_names_whole(labels):
    names = tuple("" if day % 60 else f"2026-0{day // 60 + 1}-01" for day in range(180))
    chart = bar_chart("", "", "%", dict.fromkeys(map(str, range(180)), 1))._replace(x_names=names)
    assert tuple(labels(chart)[0]) == names
    assert all(name in chart_svg(chart) for name in names)
