import torch

from fahr.training.muon import Muon


def test_kernels_move_as_under_torch_s_muon_and_the_rest_as_under_adamw():
    torch.manual_seed(0)
    kernel, bias = torch.zeros(6, 4, 3, 3), torch.ones(6)
    matrix, peer_bias = kernel.flatten(1).clone(), bias.clone()
    options = {"lr": 0.1, "weight_decay": 0.1}
    optimizers = [
        Muon([kernel, bias], **options),
        torch.optim.Muon([matrix], momentum=0.9, adjust_lr_fn="match_rms_adamw", **options),
        torch.optim.AdamW([peer_bias], **options),
    ]
    for _ in range(3):
        kernel.grad, bias.grad = torch.randn_like(kernel), torch.randn_like(bias)
        matrix.grad, peer_bias.grad = kernel.grad.flatten(1).clone(), bias.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    torch.testing.assert_close(kernel.flatten(1), matrix, atol=0.01, rtol=0)
    torch.testing.assert_close(bias, peer_bias)
