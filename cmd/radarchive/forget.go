package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/radarchive/radarchive/internal/cli"
	"github.com/radarchive/radarchive/internal/textfmt"
	"github.com/radarchive/radarchive/internal/utc"
	"github.com/radarchive/radarchive/storage"
	"github.com/radarchive/radarchive/storage/retention"
)

func forgetCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use:   "forget IMPORT [flags]",
		Short: "Take one import back whole",
		Long: "Take one import back whole, raw bytes and all, as when --date was wrong.\n" +
			"Packets that another import has too stay, as that one's.\n" +
			"IMPORT is its number in radarchive status, or its file. On a terminal, it asks first.",
		Example: "  radarchive forget 3\n  radarchive forget barcelona.ast",
		Args:    cobra.ExactArgs(1),
	}
	yes := cmd.Flags().BoolP("yes", "y", false, "do not ask")
	check := func(args []string) error {
		name = textfmt.Printable(args[0])
		return nil
	}
	return withArchive(cmd, check, func(ctx context.Context, a *storage.Archive) error {
		path, _ := filepath.Abs(name) // without it the other spellings still match
		found, err := a.Retention.FindImports(ctx, name, path)
		var described []string
		for _, im := range found {
			if im.First != nil {
				im.Source += " from " + utc.Format(im.First.UnixNano())
			}
			described = append(described,
				fmt.Sprintf("import %d (%s, %s)", im.ID, im.Source, textfmt.Count(im.Reports, "report")))
		}
		switch {
		case err != nil:
			return err
		case len(found) == 0:
			return fmt.Errorf("there is no import %s; radarchive status lists them", name)
		case slices.ContainsFunc(found[1:], func(im retention.Import) bool {
			return !im.HasGrown || !found[0].HasGrown || im.Source != found[0].Source
		}):
			return fmt.Errorf("%s is ambiguous; give the number of %s", name, strings.Join(described, " or "))
		case !*yes && cli.IsTerminal(os.Stdin) && !confirmed(ctx, "Delete "+strings.Join(described, " and ")+"?"):
			return errors.New("nothing was deleted")
		}
		// The latest state of a file comes first, so that none inherits what is about to go.
		for i, im := range slices.Backward(found) {
			if err := a.Retention.Forget(ctx, im); err != nil {
				return err
			}
			slog.Info("forgot " + described[i])
		}
		return finishUpkeep(ctx, a)
	})
}

func confirmed(ctx context.Context, question string) bool {
	fmt.Fprint(os.Stderr, question+" [y/N] ")
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no answer is no
		answers <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}
