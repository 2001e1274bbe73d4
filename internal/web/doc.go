// Package web serves the archive's page, and the JSON API behind it. See docs/web.md.
//
// The page is plain ES modules in the folder page, with no build step. To check it:
//
//	npm ci && npm run check            # in this folder: TypeScript's checker and ESLint
//	go test ./test/e2e -run TestPage   # at the top of the repository; needs chromium
//
// Coastlines and borders are Natural Earth's 1:10m data, from the npm package world-atlas. "npm run basemap" writes
// page/basemap.bin again.
package web
