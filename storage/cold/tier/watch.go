package tier

import "context"

// Watch reports a location that this program cannot write to, until ctx ends.
func (t *Tier) Watch(ctx context.Context) { t.files.Watch(ctx) }
