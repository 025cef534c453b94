import pytest
import torch
from torch import nn

from mapglyph.training.averaging import best_stepped_back, stepped_back


def network(weight, batches=0):
    layer = nn.BatchNorm1d(1)
    nn.init.constant_(layer.weight, weight)
    layer.running_mean.fill_(weight)
    layer.num_batches_tracked.fill_(batches)
    return layer


def test_stepping_back_moves_weights_and_statistics_of_a_copy():
    trained = network(10, batches=7)
    mixed = stepped_back(trained, network(0), 0.25)
    assert (mixed.weight.item(), mixed.running_mean.item()) == (7.5, 7.5)
    assert mixed.num_batches_tracked == 7 and trained.weight == 10


@pytest.mark.parametrize(("best", "kept"), [(9, 10), (6, 5), (0, 5)])
def test_the_first_score_chooses_between_the_end_and_halfway(best, kept):
    def validate(net):
        error = abs(net.weight.item() - best)
        return {"accuracy": -error, "error": error}

    with torch.no_grad():
        chosen, scores = best_stepped_back(network(10), network(0), validate)
    assert chosen.weight == kept and scores["error"] == abs(kept - best)
