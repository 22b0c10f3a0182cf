package validation

import (
	"encoding/json"
	"math"
)

// Number is a float whose undefined value, NaN, is null in JSON.
type Number float64

// Defined reports whether n is a finite number.
func (n Number) Defined() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Defined() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(data, (*float64)(n))
}

// Metrics holds values by the names of MetricNames.
type Metrics map[string]Number

// Get returns NaN for a metric that is absent.
func (m Metrics) Get(name string) float64 {
	if value, found := m[name]; found {
		return float64(value)
	}
	return math.NaN()
}

func ratio(numerator, denominator float64) float64 {
	if denominator == 0 {
		return math.NaN()
	}
	return numerator / denominator
}

// mean averages the defined values that it is given.
type mean struct{ sum, count float64 }

func (m *mean) add(value float64) {
	if !math.IsNaN(value) {
		m.sum += value
		m.count++
	}
}

func (m mean) value() float64 { return ratio(m.sum, m.count) }
