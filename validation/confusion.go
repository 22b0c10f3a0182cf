package validation

import (
	"math"
	"slices"
)

// Confusion counts predictions: Counts[truth*len(Classes)+predicted].
// Of two classes the second is the positive one.
type Confusion struct {
	Classes []string
	Counts  []float64
}

// Confuse counts predicted classes against true ones.
func Confuse(classes []string, truth, predicted []int32) Confusion {
	k := len(classes)
	c := Confusion{classes, make([]float64, k*k)}
	for i, class := range truth {
		c.Counts[int(class)*k+int(predicted[i])]++
	}
	return c
}

// outcomes is one class against the rest.
type outcomes struct{ tp, fp, fn, tn float64 }

func (c Confusion) against(class int) (o outcomes) {
	k, total := len(c.Classes), 0.0
	for _, n := range c.Counts {
		total += n
	}
	for other := range k {
		if other != class {
			o.fn += c.Counts[class*k+other]
			o.fp += c.Counts[other*k+class]
		}
	}
	o.tp = c.Counts[class*k+class]
	o.tn = total - o.tp - o.fp - o.fn
	return o
}

func (o outcomes) metric(name string) float64 {
	switch name {
	case "sensitivity":
		return ratio(o.tp, o.tp+o.fn)
	case "specificity":
		return ratio(o.tn, o.tn+o.fp)
	case "ppv":
		return ratio(o.tp, o.tp+o.fp)
	case "npv":
		return ratio(o.tn, o.tn+o.fn)
	case "f1":
		return ratio(2*o.tp, 2*o.tp+o.fp+o.fn)
	case "dor":
		return ratio(o.tp*o.tn, o.fp*o.fn)
	}
	return math.NaN()
}

// Metric returns NaN where the metric is undefined. With more than two classes,
// sensitivity, specificity, PPV, NPV and F1 are macro averages and the odds ratio is undefined.
func (c Confusion) Metric(name string) float64 {
	switch {
	case name == "accuracy" || name == "mcc":
		return c.agreement(name)
	case name == "balanced_accuracy":
		return c.balancedAccuracy()
	case name == "challenge_f1":
		return c.challengeF1()
	case len(c.Classes) == 2:
		return c.against(1).metric(name)
	case name == "dor":
		return math.NaN()
	}
	var macro mean
	for class := range c.Classes {
		o := c.against(class)
		switch {
		case name == "ppv" && o.tp+o.fp == 0 && o.fn > 0:
			macro.add(0) // leaving it out would reward a model for never naming a class
		case o.tp+o.fp+o.fn > 0:
			macro.add(o.metric(name))
		}
	}
	return macro.value()
}

// agreement gives accuracy, or Matthews' correlation in Gorodkin's (2004) form for any number of classes.
func (c Confusion) agreement(name string) float64 {
	var correct, total, chance, truthSquares, predictedSquares float64
	for class := range c.Classes {
		o := c.against(class)
		truth, predicted := o.tp+o.fn, o.tp+o.fp
		correct += o.tp
		total += truth
		chance += truth * predicted
		truthSquares += truth * truth
		predictedSquares += predicted * predicted
	}
	if name == "accuracy" {
		return ratio(correct, total)
	}
	return ratio(correct*total-chance, math.Sqrt((total*total-truthSquares)*(total*total-predictedSquares)))
}

func (c Confusion) balancedAccuracy() float64 {
	var recall mean
	for class := range c.Classes {
		recall.add(c.against(class).metric("sensitivity"))
	}
	if recall.count < 2 {
		return math.NaN()
	}
	return recall.value()
}

func (c Confusion) challengeF1() float64 {
	sum := 0.0
	for _, name := range challengeClasses {
		class := slices.Index(c.Classes, name)
		if class < 0 {
			return math.NaN()
		}
		sum += c.against(class).metric("f1")
	}
	return sum / float64(len(challengeClasses))
}
