// The report's style sheet: light and dark, a phone's width, and paper.
#pragma once

#include <string_view>

namespace mqttscope {

constexpr std::string_view page_style = R"css(
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b2128; --soft: #5a6572; --line: #dde2e8;
  --link: #1b62c4; --error: #c22a2a; --warning: #a35f00; --note: #1b62c4; --good: #1c7a43; --client: #3b7dd8;
  --server: #9cc0ee; --bar: #b4bdc8 }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #12161b; --card: #1b2128; --ink: #e4e8ed; --soft: #9aa6b3; --line: #313a45; --link: #7db3ff;
    --error: #ff8078; --warning: #eeb14e; --note: #7db3ff; --good: #5fcb8a; --client: #5c9df5; --server: #35608f;
    --bar: #566270 }
}
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { margin: 0 auto; padding: 2rem 1.25rem; max-width: 66rem; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.7rem; line-height: 1.25 }
h2 { margin: 2.2rem 0 .7rem; font-size: 1.2rem }
h3 { margin: 0; font-size: 1rem }
p { margin: .4rem 0 }
a { color: var(--link); text-decoration: none }
a:hover { text-decoration: underline }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; margin: .8rem 0 }
footer { margin-top: 2.5rem }
.aside, footer, figcaption, dt { color: var(--soft); font-size: .85rem }
.error, .fault { --tone: var(--error) }
.warning, .abrupt { --tone: var(--warning) }
.note { --tone: var(--note) }
.good, .normal { --tone: var(--good) }
.unknown, .open { --tone: var(--soft) }
.client { --tone: var(--client) }
.server { --tone: var(--server) }
.bar { --tone: var(--bar) }
.verdict, article, figure, .sheet, dl { margin: .7rem 0; padding: .8rem 1rem; background: var(--card);
  border: 1px solid var(--line); border-radius: 8px }
.verdict, article { border-left: 5px solid var(--tone) }
.verdict { margin-top: 1rem; font-size: 1.2rem; font-weight: 600 }
article:target { outline: 2px solid var(--tone) }
.number { display: inline-block; min-width: 1.6em; margin-right: .3em; border-radius: 1em; background: var(--tone);
  color: var(--card); font-size: .8rem; font-weight: 700; line-height: 1.6; text-align: center; vertical-align: .1em }
.tag { margin-left: .4em; color: var(--tone); font-size: .75rem; letter-spacing: .04em; text-transform: uppercase;
  white-space: nowrap }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(11rem, 45%), 1fr)); gap: .6rem 1rem }
dd { margin: 0; font-weight: 600 }
.scroll { overflow-x: auto }
table { width: 100%; margin-top: .3rem; border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .9rem .25rem 0; text-align: left; vertical-align: top; white-space: nowrap }
th:last-child, td:last-child { padding-right: 0 }
th { color: var(--soft); font-weight: 600 }
td { border-top: 1px solid var(--line); unicode-bidi: isolate }
.right { text-align: right }
.long { min-width: 13rem; white-space: pre-wrap }
.kept { white-space: pre }
.history td.aside:last-child { padding-left: 0; font-style: italic }
.history th { width: 13% }
.history th:first-child { width: 19% }
.history th:last-child { width: 42% }
.history td:last-child, .history th:last-child { padding-left: 1rem }
i { display: inline-block; width: 4px; height: .9em; margin-right: .45em; background: var(--tone); vertical-align: -.1em }
i.box { width: .9em }
figcaption span { margin-right: .9em; white-space: nowrap }
svg { display: block; margin-bottom: .4rem; overflow: visible; font-size: 12px }
svg text { fill: var(--soft) }
svg .name { fill: var(--ink); font-weight: 600; unicode-bidi: isolate }
svg rect, svg circle { fill: var(--tone) }
svg .grid { stroke: var(--line) }
svg .end { stroke: var(--tone); stroke-width: 3 }
svg .mark text { fill: var(--card); font-size: 11px; font-weight: 700; text-anchor: middle }
figure { overflow: hidden }
@media screen and (max-width: 40rem) {
  body { padding: 1.2rem .7rem }
  h1 { font-size: 1.35rem }
  .history tr { display: flex; flex-wrap: wrap; padding: .3rem 0; border-top: 1px solid var(--line) }
  .history thead { display: none }
  .history td { padding: 0 .7rem 0 0; border: 0; color: var(--soft) }
  .history td[data-label]::before { content: attr(data-label) " " }
  .history td:last-child { order: -1; width: 100%; padding: 0; color: inherit }
}
@media print {
  body { max-width: none; padding: 0; background: none; font-size: 10pt }
  nav { display: none }
  article, figure, tr, dl, .sheet { break-inside: avoid }
  h2, h3 { break-after: avoid }
  table { font-size: 7.5pt }
  th, td { padding-right: .5rem }
  .scroll { overflow: visible }
  .long { min-width: 5rem }
}
)css";

}  // namespace mqttscope
