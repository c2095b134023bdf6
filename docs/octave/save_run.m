% Run IPGM on a small random instance, and save the run and a log of its scalars:
%   octave save_run.m && proxcheck trace run.mat && proxcheck trace log.csv

addpath(fileparts(mfilename('fullpath')));
randn('state', 0);
A = randn(10, 10);
b = randn(10, 1);
B = randn(8, 10);
result = ipgm(A, b, B, 0.3, 100);
save('-v7', 'run.mat', 'result');

x = result.x(:, 1:end - 1);
phi = sum(log(1 + (A * x - b).^2), 1) + result.gamma * sum(abs(B * x), 1);
gnorm = sqrt(sum((x - result.p).^2, 1)) / result.lam;
file = fopen('log.csv', 'w');
fprintf(file, '# lam = %.17g, L = %.17g, mu = %g, theta = %g\n', ...
        result.lam, result.L, result.mu, result.theta);
fprintf(file, 'k,phi,gnorm,eps,r\n');
fprintf(file, '%d,%.10e,%.10e,%.10e,%.10e\n', ...
        [1:numel(phi); phi; gnorm; result.eps'; result.r']);
fclose(file);
