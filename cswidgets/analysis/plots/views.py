"""The overview that suits the inputs."""

from cswidgets.analysis.plots import series, surfaces
from cswidgets.analysis.plots.canvas import Picture, finish
from cswidgets.analysis.plots.subject import Model, Subject
from cswidgets.data.dataset import Dataset
from cswidgets.data.kinds import is_ordered


def overview(model: Model, data: Dataset | None = None) -> Picture:
    """The data, the fit and the change. `data` adds the title, credit, events and place names."""
    subject = Subject(model, data)
    if len(subject) <= 3:
        draw = series.side_by_side
    elif len(subject.others) == 1 and is_ordered(subject.X[subject.others[0]]):
        draw = surfaces.plane
    elif subject.is_scattered:
        draw = series.projection
    else:
        draw = surfaces.places
    return finish(draw(subject))
