package models

import (
	"math"
	"testing"
)

// grouped builds a table from groups of equal rows: the features, then the class, then how many.
func grouped(classes int, groups ...[]float64) table {
	d := table{x: make([][]float64, len(groups[0])-2), classes: classes}
	for _, g := range groups {
		for range int(g[len(g)-1]) {
			for j := range d.x {
				d.x[j] = append(d.x[j], g[j])
			}
			d.y = append(d.y, int32(g[len(g)-2]))
		}
	}
	return d
}

// Quinlan's (1986) Saturday mornings. Outlook (sunny, overcast, rain) gains 0.247 bits; then
// humidity splits the five sunny days, and wind the five rainy ones, for 0.971 bits each.
func TestID3GrowsQuinlansTree(t *testing.T) {
	d := table{
		x: [][]float64{
			{0, 0, 1, 2, 2, 2, 1, 0, 0, 2, 0, 1, 1, 2}, // outlook
			{2, 2, 2, 1, 0, 0, 0, 1, 0, 1, 1, 1, 2, 1}, // temperature
			{1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1}, // humidity
			{0, 1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1}, // wind
		},
		y: []int32{0, 0, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0}, classes: 2,
	}
	stump := d.fit(t, Candidate{Kind: "id3", Params: Params{"max_depth": 1}})
	wantClose(t, "one three-way split", scoresOf(t, stump, [][]float64{{0, 1, 2}, {0, 0, 0}, {0, 0, 0}, {0, 0, 0}}), []float64{0.6, 0.4, 0, 1, 0.4, 0.6}, 1e-8)
	importances := d.fit(t, Candidate{Kind: "id3"}).Importances()
	wantClose(t, "splits", importances["splits"], []float64{1, 0, 1, 1}, 0)
	wantClose(t, "gain", importances["gain"], []float64{0.247 / 0.940, 0, 0.971 * 5 / 14 / 0.940, 0.971 * 5 / 14 / 0.940}, 1e-3)
}

// Of ten rows of each class, column 0 parts (8, 2) from (2, 8): gain 0.278, ratio 0.278. Column 1 parts
// (4, 0) from (6, 10): gain 0.236, ratio 0.328. Column 2 parts (6, 4) from (4, 6), and its gain of 0.029
// brings the mean below both.
func TestC45SplitsByGainRatio(t *testing.T) {
	d := grouped(2, []float64{0, 0, 0, 0, 4}, []float64{0, 1, 0, 0, 2}, []float64{0, 1, 1, 0, 2}, []float64{1, 1, 1, 0, 2},
		[]float64{0, 1, 0, 1, 2}, []float64{1, 1, 0, 1, 2}, []float64{1, 1, 1, 1, 6})
	splits := func(d table, c Candidate) []float64 { return d.fit(t, c).Importances()["splits"] }
	stump := Candidate{Kind: "c45", Params: Params{"max_depth": 1, "prune": false}}
	wantClose(t, "by ratio", splits(d, stump), []float64{0, 1, 0}, 0)
	wantClose(t, "by gain", splits(d, Candidate{Kind: "cart", Params: Params{"max_depth": 1, "criterion": "entropy"}}), []float64{1, 0, 0}, 0)
	d.x = d.x[:2]
	wantClose(t, "by ratio, among gains above the mean", splits(d, stump), []float64{1, 0}, 0)
}

// Pure leaves of 6, 1 and 9 rows expect n(1 - 0.25^(1/n)) errors each: 1.238 + 0.750 + 1.285 = 3.27.
// One leaf with 1 wrong in 16 expects 2.55, so it replaces them. With 5 rows in the middle,
// the leaves expect 3.73 and the one leaf about 7, so they stay.
func TestC45PrunesByPessimisticError(t *testing.T) {
	for _, c := range []struct {
		middle float64
		prune  bool
		want   float64
	}{{1, false, 1}, {1, true, 1.0 / 16}, {5, true, 1}} {
		d := grouped(2, []float64{0, 0, 0, 6}, []float64{1, 0, 1, c.middle}, []float64{1, 1, 0, 9})
		m := d.fit(t, Candidate{Kind: "c45", Params: Params{"min_samples_leaf": 1, "prune": c.prune}})
		wantClose(t, "the middle group", scoresOf(t, m, [][]float64{{1}, {0}})[1:], []float64{c.want}, 1e-8)
	}
}

// Rows 0, 1 and 2 are of classes 0, 1 and 2, with weights 2, 1 and 1.
//
// Round 1 splits off row 0 and leaves (0, ½, ½). Rows 1 and 2 each have two pairs of weight 1/8, which lose
// ¼ and ½, so the pseudo-loss is 3/16 and β = 3/13. Pairs are multiplied by β^((1+right-wrong)/2): row 0 now
// weighs 4β = 0.923, and the others β^¾ + β^½ = 0.813 each. Round 2 therefore makes the same split.
func TestAdaboostM2ByHand(t *testing.T) {
	d := table{[][]float64{{0, 1, 2}}, []int32{0, 1, 2}, 3, []float64{2, 1, 1}}
	m := d.fit(t, Candidate{Kind: "adaboost_m2", Params: Params{"n_estimators": 2, "max_depth": 1}})
	beta := 3.0 / 13
	easy, hard := math.Pow(beta, 0.75), math.Sqrt(beta)
	loss := 2 * (easy/4 + hard/2) / (4*beta + 2*(easy+hard))
	first, second := math.Log(1/beta), math.Log((1-loss)/loss)
	sums := must(m.predictor.scores(t.Context(), d.x, []cut{{Size: 1, Depth: 1}, {Size: 2, Depth: 1}}))
	for round, say := range []float64{first, first + second} {
		wantClose(t, "votes", sums[round], []float64{say, 0, 0, 0, say / 2, say / 2, 0, say / 2, say / 2}, 1e-8)
	}
}

// The classes lie on two parallel diagonals, which overlap on either column. The rows of one class or of
// both have the diagonal as a principal axis, so a rotated stump parts them where a plain one cannot.
func TestRotationForestTurnsToThePrincipalAxes(t *testing.T) {
	d := table{x: make([][]float64, 2), classes: 2}
	for i := range 400 {
		along, across := float64(i/2), float64(i%2*20-10)
		d.x[0], d.x[1], d.y = append(d.x[0], along+across), append(d.x[1], along-across), append(d.y, int32(i%2))
	}
	rotated := d.fit(t, Candidate{Kind: "rotation_forest", Params: Params{"max_depth": 1}})
	plain := d.fit(t, Candidate{Kind: "cart", Params: Params{"max_depth": 1}})
	wantClose(t, "accuracies", []float64{d.accuracy(t, rotated), d.accuracy(t, plain)}, []float64{1, 0.55}, 0)
	wantClose(t, "gini", rotated.Importances()["gini"], []float64{0.5, 0.5}, 0.02)
}

// From equal scores each row has gradient ±½ and hessian ¼. A leaf of 8 rows of one class then has
// G = 4 and H = 2, and its value is the rate times (G - alpha) / (H + lambda). The split gains 2·G²/(H + lambda).
func TestBoostedLeavesByHand(t *testing.T) {
	d := grouped(2, []float64{0, 0, 8}, []float64{math.NaN(), 1, 4}, []float64{1, 1, 4})
	for _, c := range []struct {
		kind   string
		params Params
		want   float64
	}{
		{"xgboost", Params{}, 0.3 * 4 / 3},
		{"xgboost", Params{"reg_alpha": 1, "reg_lambda": 4}, 0.3 * 3 / 6},
		{"xgboost", Params{"max_delta_step": 1}, 0.3},
		{"xgboost", Params{"gamma": 10.6}, 0.3 * 4 / 3},
		{"xgboost", Params{"gamma": 10.7}, 0},
		{"xgboost", Params{"min_child_weight": 2.1}, 0},
		{"lightgbm", Params{"min_child_samples": 8}, 0.1 * 4 / 2},
		{"lightgbm", Params{"min_child_samples": 9}, 0},
		{"gbm", Params{}, 0.1 * 4 / 2},
	} {
		c.params["n_estimators"] = 1
		candidate := Candidate{Kind: c.kind, Params: c.params}
		wantClose(t, candidate.Key(), logOdds(t, d.fit(t, candidate), [][]float64{{0, 1, math.NaN()}}), []float64{-c.want, c.want, c.want}, 1e-6)
	}
}

// Column 0 splits first. Column 1 then gains little on the left, where the class shares
// are 0.1 and 0.2, and far more on the right, where they are 1 and 0.5.
func TestLightGBMSplitsTheBestLeafFirst(t *testing.T) {
	d := grouped(2, []float64{0, 0, 0, 36}, []float64{0, 0, 1, 4}, []float64{0, 1, 0, 32}, []float64{0, 1, 1, 8},
		[]float64{1, 0, 1, 40}, []float64{1, 1, 0, 20}, []float64{1, 1, 1, 20})
	m := d.fit(t, Candidate{Kind: "lightgbm", Params: Params{"n_estimators": 1, "num_leaves": 3, "learning_rate": 1}})
	const prior = 72.0 / 160
	var want []float64
	for _, share := range []float64{0.15, 0.15, 1, 0.5} {
		want = append(want, math.Log(prior/(1-prior))+(share-prior)/(prior*(1-prior)))
	}
	wantClose(t, "margins", logOdds(t, m, [][]float64{{0, 0, 1, 1}, {0, 1, 0, 1}}), want, 1e-5)
}

// Boosting skips the columns in which many rows are alike, if that saves a tenth of
// all cells. Copies of another column, which lose every tie, bring the saving below that.
func TestSkippingPlainRowsChangesNothing(t *testing.T) {
	d := blobs(1, 3000, 5, 2, 2)
	for i := range d.y {
		if d.x[4][i] < 0 {
			d.x[0][i], d.x[2][i] = 0.5, math.NaN()
		}
	}
	c := Candidate{Kind: "xgboost", Params: Params{"n_estimators": 8, "subsample": 0.8}}
	got := scoresOf(t, d.fit(t, c), d.x)
	for range 10 {
		d.x = append(d.x, d.x[1])
	}
	wantClose(t, "scores", got, scoresOf(t, d.fit(t, c), d.x), 0)
}

func TestVoteIsTheWeightedMean(t *testing.T) {
	d, a, b := blobs(1, 90, 3, 3, 2), Candidate{Kind: "lda"}, Candidate{Kind: "knn"}
	want := scoresOf(t, d.fit(t, a), d.x)
	for i, score := range scoresOf(t, d.fit(t, b), d.x) {
		want[i] = (want[i] + 3*score) / 4
	}
	vote := Candidate{Kind: "voting", Members: []Member{{Candidate: a}, {b, 3}}}
	wantClose(t, "scores", scoresOf(t, d.fit(t, vote), d.x), want, 1e-12)
}
