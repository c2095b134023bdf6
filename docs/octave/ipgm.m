function run = ipgm(A, b, B, gamma, K)
% IPGM  K iterations of Algorithm 3 of arXiv:2307.15596 on its problem (4.1),
%   minimise  sum(log(1 + (A*x - b).^2)) + gamma*norm(B*x, 1),
% with the parameters of its section 4. RUN holds what `proxcheck trace` needs.

  L = 2 * norm(A, 1) * norm(A, inf);
  lam = 1 / (2 * L);
  C1 = lam * (1 - lam * L);
  C2 = 4 * sqrt(2 * lam);
  C = min([lam / 2, C1^2 / (4 * C2^2), C1 / 4]);
  mu = 0.5;
  theta = 0.5;
  epsilon = sqrt(100 / C);
  r = epsilon;

  x = zeros(size(A, 2), 1);
  y = zeros(size(B, 1), 1);
  step = 1 / (lam * norm(B)^2);
  run = struct('A', A, 'b', b, 'B', B, 'gamma', gamma, 'lam', lam, 'L', L, ...
               'mu', mu, 'theta', theta, 'x', repmat(x, 1, K + 1), ...
               'p', repmat(x, 1, K), 'eps', zeros(K, 1), 'r', zeros(K, 1));

  for k = 1:K
    u = A * x - b;
    z = x - lam * 2 * A' * (u ./ (1 + u.^2));
    [p, y] = inexact_prox(z, B, gamma, lam, C * epsilon^2, y, step);

    % Record the radii before they shrink.
    run.p(:, k) = p;
    run.eps(k) = epsilon;
    run.r(k) = r;
    if norm(x - p) / lam <= r + epsilon
      r = mu * r;
      epsilon = theta * epsilon;
    else
      x = p;
    end
    run.x(:, k + 1) = x;
  end
end

function [p, y] = inexact_prox(z, B, gamma, lam, omega, y, step)
% FISTA on the dual, from the last y, until the duality gap is at most omega.
  ahead = y;
  t = 1;
  for inner = 1:100000
    p = z - lam * (B' * y);
    Bp = B * p;
    % No term of this sum is negative, so nothing cancels.
    if sum(gamma * abs(Bp) - y .* Bp) <= omega
      return
    end
    y_next = min(max(ahead + step * (B * (z - lam * (B' * ahead))), -gamma), gamma);
    t_next = (1 + sqrt(1 + 4 * t^2)) / 2;
    ahead = y_next + (t - 1) / t_next * (y_next - y);
    y = y_next;
    t = t_next;
  end
  error('the inner solver did not reach a gap of %g', omega);
end
