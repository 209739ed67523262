import matplotlib

from lyapaudit.explain.pictures.charts import Curves
from lyapaudit.reporting.drawing import draw

CHART = Curves("Title", "Caption.", "t", "x1", [0, 1, 2], {"x1": [1, -1, 0]})


def test_a_users_matplotlib_settings_neither_count_nor_change():
    plain = draw(CHART)
    with matplotlib.rc_context({"axes.facecolor": "black", "font.size": 30}):
        assert draw(CHART) == plain
        assert matplotlib.rcParams["font.size"] == 30
