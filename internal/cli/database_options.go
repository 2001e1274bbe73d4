package cli

import "github.com/radarchive/radarchive/storage"

// Options says which archive the flags choose.
func (d *Database) Options() (o storage.Options, err error) {
	o = storage.Options{Location: d.Location, Plain: d.timescale == "off"}
	if o.Location == "" {
		if o.Location, err = DataFolder("archive"); err != nil {
			return o, err
		}
	}
	o.Password, err = ReadSecret(d.passwordFile)
	return o, err
}
