import torch

from fahr.ops.logspace import log_sum


def test_sums_match_torch():
    logs = 300 * torch.randn(2, 50, dtype=torch.float64)
    logs[0, :20] = logs[1, 10:30] = -torch.inf
    torch.testing.assert_close(log_sum(logs, 0), logs.logsumexp(0))


def test_gradients():
    logs = torch.randn(2, 5, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: log_sum(x, 1), logs)
    edges = torch.tensor([[-torch.inf, -torch.inf, 1], [-torch.inf, 0, 1]], requires_grad=True)
    log_sum(edges, 0).sum().backward()
    assert edges.grad.tolist() == [[0, 0, 0.5], [0, 1, 0.5]]
