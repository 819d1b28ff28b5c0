// The speed baseline for the paper's problem: a plain iterated greedy, then a subset-DP bound
// with a search over group orders. One thread, scalar doubles.
// Run it through prototype.py. The proof takes at most 20 groups of at most 15 jobs.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <numeric>
#include <random>
#include <unordered_map>
#include <vector>
using namespace std;
#ifndef M
#define M 6
#endif
using V = array<double, M>;
using Mat = array<V, M>;  // [in][out], out >= in
using Seq = vector<int>;
const double EPS = 1e-6, INF = 1e18;
int G;
vector<Seq> members;
vector<V> P;
vector<vector<V>> A;  // [from, G = idle][to]
V factor;
vector<double> learn;
mt19937_64 rng;
auto t0 = chrono::steady_clock::now();
double now() { return chrono::duration<double>(chrono::steady_clock::now() - t0).count(); }
int rnd(int n) { return rng() % n; }
double uni() { return (rng() >> 11) * 0x1p-53; }

inline V fwd(V c, int j) { double x = 0; for (int i = 0; i < M; i++) c[i] = x = max(x, c[i]) + P[j][i]; return c; }
inline V bwd(V q, int j) { double x = -INF; for (int i = M; i--;) q[i] = x = max(x, q[i]) + P[j][i]; return q; }
inline V fwd(const V& c, const Mat& T) { V o; for (int h = 0; h < M; h++) { double x = 0; for (int i = 0; i <= h; i++) x = max(x, c[i] + T[i][h]); o[h] = x; } return o; }
inline V bwd(const V& q, const Mat& T) { V o; for (int i = 0; i < M; i++) { double x = 0; for (int h = i; h < M; h++) x = max(x, q[h] + T[i][h]); o[i] = x; } return o; }
inline V setup(V c, const V& f, int t, int k, int s) { for (int i = 0; i < M; i++) c[i] += A[t][k][i] * f[i] * learn[s]; return c; }
inline double join(const V& c, const V& q) { double x = 0; for (int i = 0; i < M; i++) x = max(x, c[i] + q[i]); return x; }
inline double score(const V& c, const V& q) { double x = 0, s = 0; for (int i = 0; i < M; i++) x = max(x, c[i] + q[i]), s += c[i] + q[i]; return x + 1e-4 * s / M; }
Mat transfer(const Seq& js) {
  Mat T{};
  for (int i = 0; i < M; i++) { V c{}; for (int j : js) { double x = 0; for (int h = i; h < M; h++) c[h] = x = max(x, c[h]) + P[j][h]; } T[i] = c; }
  return T;
}
struct Sol { V f; Seq order; vector<Seq> jobs; vector<Mat> T; double v; };
double value(const Sol& s) { V c{}; int t = G, n = 0; for (int k : s.order) c = fwd(setup(c, s.f, t, k, n++), s.T[k]), t = k; return c[M - 1]; }

vector<V> H, Q, h2, q2;
double insertJob(Seq& js, int j, const V& head, const V& tail) {
  int n = js.size(), at = 0; double best = INF; q2[n] = tail;
  for (int x = n; x--;) q2[x] = bwd(q2[x + 1], js[x]);
  V c = head;
  for (int x = 0; x <= n; x++) { double v = score(fwd(c, j), q2[x]); if (v < best) best = v, at = x; if (x < n) c = fwd(c, js[x]); }
  js.insert(js.begin() + at, j); return best;
}
double scoreJobs(const Seq& js, V c, const V& tail) { for (int j : js) c = fwd(c, j); return score(c, tail); }
double descendJobs(Seq& js, const V& head, const V& tail) {
  double cur = scoreJobs(js, head, tail);
  for (bool again = js.size() > 1; again;) {
    again = false; Seq o = js; shuffle(o.begin(), o.end(), rng);
    for (int j : o) { js.erase(find(js.begin(), js.end(), j)); insertJob(js, j, head, tail); }
    double v = scoreJobs(js, head, tail); again = v < cur - 1e-9; cur = v;
  }
  return cur;
}
void sweepJobs(Sol& s, double kick) {
  Q[G - 1] = V{};
  for (int x = G - 1; x > 0; x--) Q[x - 1] = setup(bwd(Q[x], s.T[s.order[x]]), s.f, s.order[x - 1], s.order[x], x);
  V c{}; int t = G;
  for (int x = 0; x < G; x++) {
    int k = s.order[x]; c = setup(c, s.f, t, k, x); Seq& js = s.jobs[k];
    if (js.size() > 1) {
      double v = descendJobs(js, c, Q[x]);
      if (js.size() > 2 && uni() < kick) {
        Seq o = js, out;
        for (int d = min<int>(2 + rnd(3), o.size() - 1); d--;) { int y = rnd(o.size()); out.push_back(o[y]); o.erase(o.begin() + y); }
        for (int j : out) insertJob(o, j, c, Q[x]);
        if (descendJobs(o, c, Q[x]) <= v - 1.0 * log(uni() + 1e-300) * 0.3) js = o;
      }
      s.T[k] = transfer(js);
    }
    c = fwd(c, s.T[k]); t = k;
  }
  s.v = c[M - 1];
}
double insertGroup(Sol& s, int k) {
  Seq& o = s.order; int n = o.size(), at = 0; double best = INF;
  for (int x = n; x--;) Q[x] = bwd(x == n - 1 ? V{} : setup(Q[x + 1], s.f, o[x], o[x + 1], x + 2), s.T[o[x]]);
  V c{}; int t = G;
  for (int x = 0; x <= n; x++) {
    double v = score(fwd(setup(c, s.f, t, k, x), s.T[k]), x < n ? setup(Q[x], s.f, k, o[x], x + 1) : V{});
    if (v < best) best = v, at = x;
    if (x < n) c = fwd(setup(c, s.f, t, o[x], x), s.T[o[x]]), t = o[x];
  }
  o.insert(o.begin() + at, k); return best;
}
void descendGroups(Sol& s) {
  s.v = value(s);
  for (double before = INF; s.v < before - EPS;) {
    before = s.v; Seq o = s.order; shuffle(o.begin(), o.end(), rng);
    for (int k : o) { s.order.erase(find(s.order.begin(), s.order.end(), k)); insertGroup(s, k); }
    s.v = value(s);
    for (int a = 0; a < M; a++) for (int b = 0; b < a; b++) if (s.f[a] != s.f[b]) {
      swap(s.f[a], s.f[b]); double v = value(s);
      if (v < s.v - EPS) s.v = v; else swap(s.f[a], s.f[b]);
    }
  }
}
Sol best; double foundAt;
void offer(const Sol& s) { if (s.v < best.v - EPS) best = s, foundAt = now(); }
void search(double seconds) {
  Sol cur; cur.f = factor; cur.jobs = members;
  for (auto& js : members) cur.T.push_back(transfer(js));
  for (int k = 0; k < G; k++) insertGroup(cur, k);
  descendGroups(cur); sweepJobs(cur, 0); best = cur;
  while (now() < seconds) {
    Sol s = cur; Seq out;
    if (uni() < 0.3) swap(s.f[rnd(M)], s.f[rnd(M)]);
    if (uni() < 0.8) {
      int d = min(G, 2 + rnd(5)); bool block = rnd(2); int y = rnd(G - d + 1);
      while (d--) { if (!block) y = rnd(s.order.size()); out.push_back(s.order[y]); s.order.erase(s.order.begin() + y); }
      shuffle(out.begin(), out.end(), rng);
      for (int k : out) insertGroup(s, k);
      descendGroups(s);
    }
    sweepJobs(s, 0.3);
    if (s.v < cur.v + 10) descendGroups(s), sweepJobs(s, 0.3);
    offer(s);
    if (s.v <= cur.v - 2.5 * log(uni() + 1e-300)) cur = s;
  }
}

// ---- proof: each entry of a group's transfer matrix is minimised on its own, which relaxes the job orders
vector<Mat> L; vector<vector<Mat>> Lsub;  // Lsub[k][set]: a bound on the transfer matrix of any order of that set of jobs
double deadline; bool timedOut; long nodes, leaves;
bool late() { if (!(++nodes & 1023) && now() > deadline) timedOut = true; return timedOut; }
double pathMin(int k, int left, V c, int i, int h, double ub) {
  if (!left) return min(ub, c[h]);
  for (int x = 0; x < (int)members[k].size(); x++) if (left >> x & 1) {
    V d = c; double y = 0; int rest = left ^ 1 << x;
    for (int u = i; u <= h; u++) d[u] = y = max(y, d[u]) + P[members[k][x]][u];
    double lb = d[h];
    if (rest) for (int u = i; u <= h; u++) lb = max(lb, d[u] + Lsub[k][rest][u][h]);
    if (lb < ub - EPS) ub = pathMin(k, rest, d, i, h, ub);
  }
  return ub;
}
void relax() {
  L.resize(G); Lsub.resize(G);
  for (int k = 0; k < G; k++) {
    int n = members[k].size(); Lsub[k].resize(1 << n);
    for (int S = 1; S < 1 << n; S++) for (int i = 0; i < M; i++) for (int h = i; h < M; h++) {
      if (i == h) { double x = 0; for (int y = 0; y < n; y++) if (S >> y & 1) x += P[members[k][y]][i]; Lsub[k][S][i][i] = x; }
      else Lsub[k][S][i][h] = pathMin(k, S, V{}, i, h, INF);
    }
    L[k] = Lsub[k].back();
  }
}
bool dominated(vector<V>& front, const V& c) {
  for (auto& o : front) { bool le = true; for (int i = 0; i < M; i++) le &= o[i] <= c[i] + 1e-9; if (le) return true; }
  front.push_back(c); return false;
}
// Exact job orders for one group order and crew: depth first, with dominance.
Sol leaf; vector<V> tails; unordered_map<long, vector<V>> seen;
void jobsDfs(int x, int left, V c) {
  if (late()) return;
  int k = leaf.order[x], n = members[k].size();
  if (!left) {
    if (x + 1 == G) { for (int g = 0; g < G; g++) leaf.T[g] = transfer(leaf.jobs[g]); leaf.v = value(leaf); offer(leaf); return; }
    int nx = leaf.order[x + 1];
    return jobsDfs(x + 1, (1 << members[nx].size()) - 1, setup(c, leaf.f, k, nx, x + 1));
  }
  pair<double, int> kids[16]; int cnt = 0;
  for (int y = 0; y < n; y++) if (left >> y & 1) {
    V d = fwd(c, members[k][y]); int rest = left ^ 1 << y; V e = rest ? fwd(d, Lsub[k][rest]) : d;
    if (join(e, tails[x]) < best.v - EPS) kids[cnt++] = {score(e, tails[x]), y};
  }
  sort(kids, kids + cnt);
  for (int z = 0; z < cnt; z++) {
    int y = kids[z].second, rest = left ^ 1 << y; V d = fwd(c, members[k][y]);
    if (join(rest ? fwd(d, Lsub[k][rest]) : d, tails[x]) >= best.v - EPS || dominated(seen[(long)x << 20 | rest], d)) continue;
    leaf.jobs[k][n - __builtin_popcount(left)] = members[k][y]; jobsDfs(x, rest, d);
  }
}
bool fits(int k, int left, const V& c, const V& tail) {
  if (!left) return true;
  for (int y = 0; y < (int)members[k].size(); y++) if (left >> y & 1) {
    V d = fwd(c, members[k][y]); int rest = left ^ 1 << y;
    if (join(rest ? fwd(d, Lsub[k][rest]) : d, tail) < best.v - EPS && fits(k, rest, d, tail)) return true;
  }
  return false;
}
int pass;  // 0: tune each promising order by local search; 1: settle it exactly
void settle() {
  leaves++; tails.assign(G, V{});
  for (int x = G - 1; x > 0; x--) tails[x - 1] = setup(bwd(tails[x], L[leaf.order[x]]), leaf.f, leaf.order[x - 1], leaf.order[x], x);
  V c{}; int t = G;
  for (int x = 0; x < G; x++) {
    int k = leaf.order[x]; c = setup(c, leaf.f, t, k, x);
    if (!fits(k, (1 << members[k].size()) - 1, c, tails[x])) return;
    c = fwd(c, L[k]); t = k;
  }
  if (pass == 0) { Sol s = best; s.f = leaf.f; s.order = leaf.order; for (int r = 0; r < 8; r++) sweepJobs(s, 0.7), offer(s); if (now() > deadline) timedOut = true; return; }
  seen.clear(); int k = leaf.order[0];
  jobsDfs(0, (1 << members[k].size()) - 1, setup(V{}, leaf.f, G, k, 0));
}
vector<V> R;  // R[done * G + last]: a bound on the time still needed, per machine
void remaining(const V& f) {
  int full = (1 << G) - 1; V in[20];
  for (int t = 0; t < G; t++) R[(long)full * G + t] = V{};
  for (int S = full - 1; S > 0; S--) {
    int s = __builtin_popcount(S);
    for (int k = 0; k < G; k++) if (!(S >> k & 1)) in[k] = bwd(R[(long)(S | 1 << k) * G + k], L[k]);
    for (int t = 0; t < G; t++) if (S >> t & 1) {
      V r; r.fill(INF);
      for (int u = full ^ S; u; u &= u - 1) { int k = __builtin_ctz(u); V q = setup(in[k], f, t, k, s); for (int i = 0; i < M; i++) r[i] = min(r[i], q[i]); }
      R[(long)S * G + t] = r;
    }
  }
}
double relaxedBest; bool relaxedOnly;
void groupsDfs(int S, int t, int s, const V& c) {
  if (late()) return;
  if (s == G) { if (relaxedOnly) relaxedBest = min(relaxedBest, c[M - 1]); else settle(); return; }
  pair<double, int> kids[20]; V out[20]; int cnt = 0;
  for (int k = 0; k < G; k++) if (!(S >> k & 1)) { out[k] = fwd(setup(c, leaf.f, t, k, s), L[k]); kids[cnt++] = {join(out[k], R[(long)(S | 1 << k) * G + k]), k}; }
  sort(kids, kids + cnt);
  for (int z = 0; z < cnt && kids[z].first < (relaxedOnly ? relaxedBest : best.v) - EPS; z++) { int k = kids[z].second; leaf.order[s] = k; groupsDfs(S | 1 << k, k, s + 1, out[k]); }
}
// Held-Karp for one machine alone: a quick filter on crews.
double machineBound(int i, double f) {
  static map<pair<int, double>, double> memo; auto it = memo.find({i, f}); if (it != memo.end()) return it->second;
  vector<double> D((long)G << G, INF); double lb = INF;
  for (int k = 0; k < G; k++) { double x = f * A[G][k][i] + L[k][i][i]; for (int u = 0; u < i; u++) x = max(x, A[G][k][u] * *min_element(factor.begin(), factor.end()) + L[k][u][i]); D[(1L << k) * G + k] = x; }
  for (long S = 1; S < 1 << G; S++) for (int t = 0; t < G; t++) if (S >> t & 1) for (int k = 0; k < G; k++) if (!(S >> k & 1)) {
    double &d = D[(S | 1 << k) * G + k]; bool last = (S | 1 << k) == (1 << G) - 1;
    d = min(d, D[S * G + t] + f * A[t][k][i] * learn[__builtin_popcount(S)] + L[k][i][last ? M - 1 : i]);
  }
  for (int k = 0; k < G; k++) lb = min(lb, D[((1L << G) - 1) * G + k]);
  return memo[{i, f}] = lb;
}
int main(int, char** argv) {
  double searchS = atof(argv[1]), proofS = atof(argv[2]), beta; rng.seed(atoi(argv[3]));
  auto num = [] { double x; if (scanf("%lf", &x) != 1) exit(2); return x; };
  G = num(); beta = num(); for (auto& x : factor) x = num();
  members.resize(G);
  for (auto& js : members) for (int n = num(); n--;) { js.push_back(P.size()); P.emplace_back(); for (auto& x : P.back()) x = num(); }
  A.assign(G + 1, vector<V>(G)); for (auto& row : A) for (auto& v : row) for (auto& x : v) x = num();
  for (int s = 0; s <= G + 1; s++) learn.push_back(pow(s + 1, beta));
  Q.resize(G + 2); q2.resize(P.size() + 2); t0 = chrono::steady_clock::now();
  search(searchS);
  double searched = best.v, searchFound = foundAt, lb = 0, relaxedAt = 0; int crews = 0;
  if (proofS > 0) {
    deadline = now() + proofS; relax(); R.resize((long)G << G); leaf = best;
    vector<pair<double, V>> open; V f = factor; sort(f.begin(), f.end());
    do { double b = 0; for (int i = 0; i < M; i++) b = max(b, machineBound(i, f[i])); if (b < best.v - EPS) open.push_back({b, f}); } while (next_permutation(f.begin(), f.end()));
    sort(open.begin(), open.end()); lb = best.v; relaxedOnly = true; vector<pair<double, V>> live;
    for (auto& [b, crew] : open) {
      if (!timedOut) { leaf.f = crew; remaining(crew); relaxedBest = best.v; groupsDfs(0, G, 0, V{}); if (!timedOut) b = relaxedBest; if (now() > deadline) timedOut = true; }
      lb = min(lb, b); if (b < best.v - EPS) live.push_back({b, crew});
    }
    relaxedAt = now() - searchS; sort(live.begin(), live.end()); crews = live.size(); relaxedOnly = false;
    for (pass = 0; pass < 2 && !timedOut; pass++) for (auto& [b, crew] : live) if (b < best.v - EPS && !timedOut) { leaf.f = crew; remaining(crew); groupsDfs(0, G, 0, V{}); }
    if (!timedOut) lb = best.v;
  }
  printf("{\"makespan\":%.9f,\"bound\":%.9f,\"searched\":%.9f,\"found_at\":%.4f,\"relaxed_s\":%.3f,\"proof_s\":%.3f,\"crews\":%d,\"leaves\":%ld,\"factors\":[", best.v, lb, searched, searchFound, relaxedAt, now() - searchS, crews, leaves);
  for (int i = 0; i < M; i++) printf("%s%g", i ? "," : "", best.f[i]);
  printf("],\"sequence\":[");
  for (int x = 0; x < G; x++) { int k = best.order[x]; printf("%s[%d,[", x ? "," : "", k); for (size_t y = 0; y < best.jobs[k].size(); y++) printf("%s%d", y ? "," : "", best.jobs[k][y] - members[k][0]); printf("]]"); }
  puts("]}");
}
