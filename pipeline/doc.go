// Package pipeline is the way into an archive: from sockets and recordings to a commit.
//
//	sources ─► Ingestor ─► Kafka ─► Archiver ─► archive
//	sources ─────────── Import ───────────────► archive
//
// An [Input] names sources: files, folders, and live feeds over UDP or TCP. Opening it checks the files and
// starts listening, and gives an [Intake]. Hand that to [Import] to store it directly, or to an [Ingestor] to
// publish it to Kafka, from where any number of [Archiver] store it. Either way each packet is stored exactly
// once, whether or not it decodes, so work that was interrupted can simply be repeated.
//
// Live feeds go through a spool, a folder that keeps their packets until Kafka or the archive has them. An [Importer]
// chooses that folder, and records even before the database can be reached.
//
// What has only recordings to read returns at their end.
// What has live feeds, watched folders or a topic runs until its context
// ends, then stores what it has received and returns nil. All of them wait out an outage of Kafka or the
// database, and log through log/slog. Package storage opens an archive and reads it.
package pipeline
