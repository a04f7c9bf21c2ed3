"""The parameters of a catalogue target travel with its tasks."""

import pytest

from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.pooling.params import PoolingParams
from sparewise.catalogue.pooling.tasks import ConfirmPoint, ExtendFrontier, TraceFrontier
from sparewise.optimize.frontier.params import FrontierParams
from tests.optimize.frontier.enumerated import BASIS, enumerated

COARSE = PoolingParams(frontier=FrontierParams(log_loss_step=3.0, loss_step=1.0))


@pytest.mark.parametrize("task", [TraceFrontier, ExtendFrontier, ConfirmPoint])
def test_a_batch_saved_with_other_parameters_has_another_digest(task):
    assert repr(task(BASIS)) != repr(task(BASIS, COARSE))


def test_a_task_works_with_the_parameters_that_it_was_given():
    arguments = (enumerated(0).part, {"profile": None}, Rules("verified", "auto", True, 0.0))
    coarse = TraceFrontier(BASIS, COARSE).run(*arguments)
    usual = TraceFrontier(BASIS).run(*arguments)
    assert len(coarse["figures"]) < len(usual["figures"])
