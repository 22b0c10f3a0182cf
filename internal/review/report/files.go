package report

import (
	"context"

	"github.com/beatsweep/beatsweep/internal/review/page"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
)

// Files calls save with each table and plot of a run's report, as tables/NAME.csv, .md and .tex, and plots/NAME.svg.
func Files(ctx context.Context, run *runs.Run, save func(name string, data []byte) error) error {
	p, err := Build(ctx, run)
	if err != nil {
		return err
	}
	keep := func(name string, data []byte) {
		if err == nil {
			err = save(name, data)
		}
	}
	p.Walk(func(block page.Block) {
		for _, figure := range block.Figures {
			keep("plots/"+figure.Name+".svg", []byte(figure.SVG))
		}
		if block.Table != nil {
			for _, file := range block.Table.Files() {
				keep("tables/"+file.Name, file.Data)
			}
		}
	})
	return err
}
