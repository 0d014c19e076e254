/* The twin of motion/bank.py and members.py, which have the reasons.
 * The loops over members vectorise. */
#include "kernel.h"

#define FAMILIES 5 /* of 2 to 6 states */
#define WIDTH 20   /* bandwidths */
#define MEMBERS (FAMILIES * WIDTH)
#define YOUNG 12
#define POOLED 0.6
#define LEAST_SQUARE 1e-30
#define LEAST_GLITCH 1e-12
#define LEAST_WEIGHT 1e-4
#define APART 0.05
#define WARY 3.0
#define FLUSH 1e-100 /* added and taken off: states that decay at rest never turn subnormal */

#define UPTO(k, end) for (int k = 0; k < (end); k++)
#define FAMILY for (int m = (n - 2) * WIDTH; m < (n - 1) * WIDTH; m++)
#if defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 6")
#else
#define UNROLLED
#endif
#define STATES(k, from) UNROLLED for (int k = (from); k < n; k++)

typedef double Members[MEMBERS];
typedef struct {
    Members covariance[6][6]; /* only the upper triangle is kept here */
    Members mean[6][3], past[3][3], drift[3], squares[4][3], weight[3];
    Members usual, bandwidth, swing, scale;
} Bank;

typedef struct {
    double seen[3], steps, young, telling; /* the last two are 1 or 0 */
    double taylor[6], inverse[11]; /* dt^k / k!, and dt^-k */
    double later[3][6], rates[4];   /* (j periods)^k / k!, and of each mean square */
} Step;

static const double FACTORIAL[] = {1, 1, 2, 6, 24, 120};
static const double MEMORIES[] = {10, 200, 40, 150}, FORGIVEN[] = {1, 6, 6, 20};

INLINE double power(double base, int exponent)
{
    double result = 1.0;
    UNROLLED UPTO(k, exponent / 2) result *= base * base;
    return exponent % 2 ? result * base : result;
}

INLINE double process(int n, int i, int j)
{
    return 1.0 / (FACTORIAL[n - 1 - i] * FACTORIAL[n - 1 - j] * (2 * n - 1 - i - j));
}

/* The blend's squared error in variances, from the few members that have a weight. */
static double surprise(const Bank *b, const Step *s, double *miss)
{
    double expected[3] = {LEAST_GLITCH, LEAST_GLITCH, LEAST_GLITCH}, sum = 0.0;
    for (int n = 2; n < 2 + FAMILIES; n++)
        FAMILY {
            if (b->weight[0][m] + b->weight[1][m] + b->weight[2][m] == 0.0)
                continue;
            double drive = power(b->bandwidth[m] * s->steps, 2 * n) / s->steps;
            double spread = 1.0 + drive * process(n, 0, 0);
            UPTO(i, n) for (int j = i; j < n; j++)
                spread += (i == j ? 1 : 2) * s->taylor[i] * s->taylor[j] * b->covariance[i][j][m];
            spread *= (1.0 + WARY * power(b->bandwidth[m], 2)) / b->usual[m];
            UPTO(axis, 3) {
                double error = s->seen[axis];
                UPTO(i, n) error -= s->taylor[i] * b->mean[i][axis][m];
                miss[axis] += b->weight[axis][m] * error;
                expected[axis] += b->weight[axis][m] * b->squares[2][axis][m] * spread;
            }
        }
    UPTO(axis, 3) sum += miss[axis] * miss[axis] / expected[axis];
    return sum;
}

INLINE void carry(double *x, int stride, int n, const Step *s, double pull)
{
    STATES(i, 0) STATES(j, i + 1) x[i * stride] += s->taylor[j - i] * x[j * stride];
    x[(n - 1) * stride] -= pull * x[(n - 2) * stride];
}

INLINE void advance_family(Bank *restrict b, const Step *restrict s, int n,
                           Members *restrict errors, Members *restrict echoes)
{
    FAMILY {
        double p[36], x[6], gain[6], swung = power(b->swing[m] * s->steps, 2);
        double pull = swung / (1.0 + swung) * s->inverse[1];
        double drive = power(b->bandwidth[m], 2 * n) * power(s->steps, 2 * n - 1);
        STATES(i, 0) STATES(j, i) p[6 * i + j] = p[6 * j + i] = b->covariance[i][j][m];
        STATES(j, 0) carry(p + j, 6, n, s, pull);
        STATES(i, 0) carry(p + 6 * i, 1, n, s, pull);
        STATES(i, 0) STATES(j, i) p[6 * i + j] += drive * (process(n, i, j) * s->inverse[i + j]);
        double spread = p[0] + 1.0, share = 1.0 / spread;
        STATES(j, 0) b->covariance[0][j][m] = gain[j] = p[j] * share;
        STATES(i, 1) STATES(j, i) b->covariance[i][j][m] = p[6 * i + j] - gain[i] * p[j];
        double usual = s->young * spread + (1.0 - s->young) * b->usual[m];
        b->usual[m] = usual * (0.9 * usual + 1.1 * spread) / (1.1 * usual + 0.9 * spread);
        double scale = sqrt(b->usual[m] * share);
        UNROLLED UPTO(j, 3) {
            echoes[j][m] = 0.0;
            STATES(i, 0) echoes[j][m] += s->later[j][i] * gain[i];
        }
        UNROLLED UPTO(axis, 3) {
            STATES(i, 0) x[i] = b->mean[i][axis][m];
            carry(x, 1, n, s, pull);
            double error = s->seen[axis] - x[0];
            STATES(i, 0) b->mean[i][axis][m] = x[i] + gain[i] * error + FLUSH - FLUSH;
            errors[axis][m] = error * scale;
        }
    }
}

/* Column by column, so that it vectorises. `sign` is 1 for the greatest and -1 for the least. */
INLINE double extreme(const double *values, double sign)
{
    double most[4] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
    UPTO(m, MEMBERS / 4) UPTO(k, 4) most[k] = larger(sign * values[4 * m + k], most[k]);
    return sign * larger(larger(most[0], most[1]), larger(most[2], most[3]));
}

INLINE void learn(Bank *restrict b, const Step *restrict s, Members *restrict errors,
                  Members *restrict echoes)
{
    UPTO(axis, 3) UPTO(m, MEMBERS) {
        double error = errors[axis][m], ahead = error, kept = error * s->telling;
        UNROLLED UPTO(j, 3) ahead += echoes[j][m] * b->past[j][axis][m];
        b->past[2][axis][m] = b->past[1][axis][m], b->past[1][axis][m] = b->past[0][axis][m];
        b->past[0][axis][m] = kept;
        double rate = smaller(b->bandwidth[m] + 0.03, 0.25);
        double drift = b->drift[axis][m] + rate * (kept - b->drift[axis][m]) + FLUSH - FLUSH;
        double latest[4] = {ahead * ahead, ahead * ahead, error * error,
                            (2.0 / rate - 1.0) * drift * drift};
        b->drift[axis][m] = drift;
        UNROLLED UPTO(k, 4) {
            double old = b->squares[k][axis][m];
            latest[k] = larger(old + s->rates[k] * (latest[k] - old), LEAST_SQUARE);
            b->squares[k][axis][m] = smaller(latest[k], FORGIVEN[k] * latest[0]);
        }
    }
}

INLINE void weigh(Bank *restrict b)
{
    Members ratios[3][3], pooled, *now = ratios[0], *lately = ratios[1], *next_one = ratios[2];
    UPTO(k, 3) UPTO(axis, 3) {
        double best = extreme(b->squares[k][axis], -1.0);
        UPTO(m, MEMBERS) ratios[k][axis][m] = larger(best / b->squares[k][axis][m], 1e-6);
    }
    UPTO(m, MEMBERS) {
        pooled[m] = 1.0;
        UNROLLED UPTO(axis, 3) pooled[m] *= larger(lately[axis][m], POOLED);
    }
    UPTO(axis, 3) {
        double *weights = b->weight[axis], sums[4] = {0.0};
        UPTO(m, MEMBERS)
            weights[m] = power(power(lately[axis][m], 3) * pooled[m] * next_one[axis][m], 2)
                       * now[axis][m];
        double least = LEAST_WEIGHT * extreme(weights, 1.0);
        UPTO(m, MEMBERS) weights[m] = larger(weights[m] - least, 0.0);
        UPTO(m, MEMBERS / 4) UPTO(k, 4) sums[k] += weights[4 * m + k];
        double share = 1.0 / (sums[0] + sums[1] + sums[2] + sums[3]);
        UPTO(m, MEMBERS) weights[m] *= share;
    }
}

static void blend(Bank *b, int axis, double shift, double found[6][3])
{
    Members weights = {0.0};
    UPTO(m, MEMBERS) {
        double weight = b->weight[axis][m];
        if (weight == 0.0)
            continue;
        found[5][axis] += weight * b->squares[2][axis][m] / b->usual[m];
        double place = smaller(larger(m % WIDTH - shift, 0.0), WIDTH - 1.0);
        int below = (int)smaller(place, WIDTH - 2.0), to = m - m % WIDTH + below;
        weights[to] += weight * (1.0 - (place - below));
        weights[to + 1] += weight * (place - below);
    }
    int used[MEMBERS], count = 0;
    UPTO(m, MEMBERS) used[count] = m, count += weights[m] != 0.0;
    UPTO(k, count) UPTO(i, 3) found[i][axis] += weights[used[k]] * b->mean[i][axis][used[k]];
    UPTO(k, count) UPTO(i, 2) {
        int m = used[k];
        double own = b->covariance[i][i][m] * (i ? b->scale[m] : 1.0);
        double noise = b->squares[2 + i][axis][m] / b->usual[m];
        double apart = b->mean[i][axis][m] - found[i][axis];
        found[3 + i][axis] += weights[m] * (own * noise + APART * apart * apart);
    }
    UPTO(m, MEMBERS) b->mean[0][axis][m] -= found[0][axis];
}

INLINE void advance_all(Bank *b, const Step *s)
{
    Members errors[3], echoes[3];
    advance_family(b, s, 2, errors, echoes), advance_family(b, s, 3, errors, echoes);
    advance_family(b, s, 4, errors, echoes), advance_family(b, s, 5, errors, echoes);
    advance_family(b, s, 6, errors, echoes);
    learn(b, s, errors, echoes);
    weigh(b);
}

static void advance_baseline(Bank *b, const Step *s) { advance_all(b, s); }
static void (*advance)(Bank *, const Step *) = advance_baseline;

#if defined(__GNUC__) && defined(__x86_64__)
__attribute__((target("avx2,fma"))) static void advance_avx2(Bank *b, const Step *s)
{
    advance_all(b, s);
}
#endif

void choose_bank(const char *instruction_set)
{
#if defined(__GNUC__) && defined(__x86_64__)
    advance = strcmp(instruction_set, "baseline") == 0 ? advance_baseline : advance_avx2;
#endif
    (void)instruction_set;
}

FUNCTION(advance_bank)
{
    TAKES(7);
    Step s = {.taylor = {1.0}, .inverse = {1.0}};
    double given[5], found[6][3] = {{0.0}}, miss[4] = {0.0};
    UPTO(k, 5)
        if ((given[k] = PyFloat_AsDouble(args[2 + k])) == -1.0 && PyErr_Occurred())
            return NULL;
    double dt = given[0], period = given[1], age = given[2], gate = given[3], shift = given[4];
    Py_buffer view;
    if (!read_doubles(args[1], s.seen, 3)
        || !borrow_doubles(args[0], &view, sizeof(Bank) / sizeof(double)))
        return NULL;
    s.steps = dt / period, s.young = age <= YOUNG, s.telling = age > 2;
    UPTO(k, 4) s.rates[k] = larger(smaller(1.0, 3.0 / (age + 1.0)), 1.0 / MEMORIES[k]);
    UPTO(j, 3) UPTO(k, 6) s.later[j][k] = k ? s.later[j][k - 1] * ((j + 1.0) / k * period) : 1.0;
    UPTO(k, 5) s.taylor[k + 1] = s.taylor[k] * dt / (k + 1);
    UPTO(k, 10) s.inverse[k + 1] = s.inverse[k] * (1.0 / dt);
    int is_glitch = gate < INFINITY && (miss[3] = surprise(view.buf, &s, miss)) > gate;
    if (!is_glitch) {
        advance(view.buf, &s);
        UPTO(axis, 3) blend(view.buf, axis, shift, found);
    }
    PyBuffer_Release(&view);
    return is_glitch ? tuple_of(miss, 4) : tuple_of((double *)found, 18);
}
