/* The speed baseline: workloads W1-W5 (see workloads.py) as plain fused C loops, one thread.
 *
 *   cc -O3 -march=native floor.c -lm -o floor && ./floor [replications [workload]]
 *
 * Prints a CSV row for each workload: CPU ns per round, mean regret, standard error.
 * It is what a careful person writes in an afternoon, not the machine's limit: it uses no SIMD
 * across replications and recomputes what could be cached.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { T = 10000, ARMS = 16, DIM = 10 };

static double means[ARMS];

static inline uint64_t next_bits(uint64_t *counter) { /* SplitMix64 */
    uint64_t z = (*counter += 0x9E3779B97F4A7C15u);
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

static inline double uniform(uint64_t *rng) { return (next_bits(rng) >> 11) * 0x1p-53; }
static inline double reward(uint64_t *rng, int arm) { return uniform(rng) < means[arm]; }
static inline double gap(int arm) { return means[ARMS - 1] - means[arm]; }

static double ucb(uint64_t rng) {
    double pulls[ARMS] = {0}, total[ARMS] = {0}, regret = 0;
    for (int t = 1; t <= T; t++) {
        int arm = t - 1;
        if (t > ARMS) {
            double level = 1.5 * log(t), best = -1;
            for (int a = 0; a < ARMS; a++) {
                double index = total[a] / pulls[a] + sqrt(level / pulls[a]);
                if (index > best) best = index, arm = a;
            }
        }
        pulls[arm] += 1;
        total[arm] += reward(&rng, arm);
        regret += gap(arm);
    }
    return regret;
}

static double exp3(uint64_t rng) {
    double step = sqrt(log(ARMS) / (ARMS * (double)T)), weight[ARMS], regret = 0;
    for (int a = 0; a < ARMS; a++) weight[a] = 1;
    for (int t = 1; t <= T; t++) {
        double sum = 0;
        for (int a = 0; a < ARMS; a++) sum += weight[a];
        double left = uniform(&rng) * sum;
        int arm = 0;
        while (arm < ARMS - 1 && (left -= weight[arm]) >= 0) arm++;
        weight[arm] *= exp(-step * (1 - reward(&rng, arm)) * sum / weight[arm]);
        regret += gap(arm);
    }
    return regret;
}

static inline double bernoulli_kl(double p, double q) {
    return (p > 0 ? p * log(p / q) : 0) + (p < 1 ? (1 - p) * log((1 - p) / (1 - q)) : 0);
}

/* The largest q with kl(mean, q) <= budget, by bisection to 1e-6. */
static double kl_index(double mean, double budget) {
    double low = mean, high = fmin(1 - 1e-12, mean + sqrt(budget / 2));
    while (high - low > 1e-6) {
        double middle = (low + high) / 2;
        if (bernoulli_kl(mean, middle) > budget) high = middle; else low = middle;
    }
    return low;
}

static double kl_ucb(uint64_t rng) {
    double pulls[ARMS] = {0}, total[ARMS] = {0}, regret = 0;
    int arm = 0;
    for (int t = 1; t <= T; t++) {
        if (t <= ARMS) arm = t - 1;
        else { /* Start from the last arm; solve for another only if it can beat the leader. */
            double level = log(t), best = kl_index(total[arm] / pulls[arm], level / pulls[arm]);
            for (int a = 0, last = arm; a < ARMS; a++) {
                double mean = total[a] / pulls[a], budget = level / pulls[a];
                if (a == last || (mean < best && bernoulli_kl(mean, best) >= budget)) continue;
                double index = kl_index(mean, budget);
                if (index > best) best = index, arm = a;
            }
        }
        pulls[arm] += 1;
        total[arm] += reward(&rng, arm);
        regret += gap(arm);
    }
    return regret;
}

static double hedge(uint64_t rng) {
    double step = sqrt(2 * log(ARMS) / T), score[ARMS] = {0}, regret = 0;
    for (int t = 1; t <= T; t++) {
        double top = score[0], sum = 0, expected_gap = 0;
        for (int a = 1; a < ARMS; a++) top = score[a] > top ? score[a] : top;
        for (int a = 0; a < ARMS; a++) {
            double weight = exp(score[a] - top);
            sum += weight;
            expected_gap += weight * gap(a);
        }
        regret += expected_gap / sum;
        for (int a = 0; a < ARMS; a++) score[a] += step * reward(&rng, a);
    }
    return regret;
}

static double ogd(uint64_t rng) {
    double step = 2 / sqrt(T), x[DIM] = {0}, summed[DIM] = {0}, loss = 0, norm2 = 0;
    for (int t = 1; t <= T; t++) {
        uint64_t signs = next_bits(&rng);
        norm2 = 0;
        for (int i = 0; i < DIM; i++) {
            double gradient = (2.0 * (signs >> i & 1) - 1) / sqrt(DIM);
            loss += gradient * x[i];
            summed[i] += gradient;
            x[i] -= step * gradient;
            norm2 += x[i] * x[i];
        }
        if (norm2 > 1) {
            double shrink = 1 / sqrt(norm2);
            for (int i = 0; i < DIM; i++) x[i] *= shrink;
        }
    }
    norm2 = 0;
    for (int i = 0; i < DIM; i++) norm2 += summed[i] * summed[i];
    return loss + sqrt(norm2);
}

static void report(const char *name, double (*play)(uint64_t), int replications) {
    uint64_t seeds = 1;
    double sum = 0, squares = 0;
    clock_t start = clock();
    for (int r = 0; r < replications; r++) {
        double regret = play(next_bits(&seeds));
        sum += regret;
        squares += regret * regret;
    }
    double ns = 1e9 * (clock() - start) / CLOCKS_PER_SEC / replications / T;
    double mean = sum / replications, variance = (squares - sum * mean) / (replications - 1);
    printf("%s,%.1f,%.2f,%.2f\n", name, ns, mean, sqrt(variance / replications));
}

int main(int argc, char **argv) {
    int replications = argc > 1 ? atoi(argv[1]) : 1000;
    if (replications < 2) return fprintf(stderr, "floor: needs at least 2 replications\n"), 2;
    for (int a = 0; a < ARMS; a++) means[a] = 0.1 + 0.8 * a / (ARMS - 1);
    puts("workload,ns_per_round,regret,standard_error");
    const char *names[] = {"ucb", "exp3", "kl-ucb", "hedge", "ogd"};
    double (*plays[])(uint64_t) = {ucb, exp3, kl_ucb, hedge, ogd};
    for (int w = 0; w < 5; w++)
        if (argc < 3 || !strcmp(argv[2], names[w])) report(names[w], plays[w], replications);
    return 0;
}
