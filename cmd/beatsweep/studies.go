package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/beatsweep/beatsweep/internal/fault"
	"github.com/beatsweep/beatsweep/studies"
	"github.com/beatsweep/beatsweep/sweep"
)

type study struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Spec        string `json:"spec,omitempty"`
}

func studiesCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:       "studies [NAME]",
		Short:     "List the built-in studies, or print one as a starting point",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: studies.Names(),
		RunE: func(_ *cobra.Command, args []string) error {
			var all []study
			for _, name := range studies.Names() {
				text, _ := studies.Spec(name)
				spec, err := sweep.Parse(name, text)
				if err != nil {
					return err
				}
				if len(args) == 1 && args[0] == name {
					return a.print(study{name, spec.Description, string(text)}, func(lines) { _, _ = os.Stdout.Write(text) })
				}
				all = append(all, study{Name: name, Description: spec.Description})
			}
			if len(args) == 1 {
				return fault.Input("there is no study %q; %s", args[0], fault.Suggest(args[0], studies.Names()))
			}
			return a.print(all, func(out lines) {
				for _, s := range all {
					out.row(s.Name, s.Description)
				}
			})
		},
	}
}
