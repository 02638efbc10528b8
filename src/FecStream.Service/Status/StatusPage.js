// Fetches this page again, and swaps its content in. Unlike a reload, that keeps the scroll position, leaves a command
// alone while it is selected and the verdict is the same, and recovers when the service comes back.
async function refresh() {
  const offline = document.getElementById("offline");
  try {
    const response = await fetch(location.href, { cache: "no-store", signal: AbortSignal.timeout(10000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const content = page.querySelector("main");
    offline.hidden = content !== null;
    const isBeingCopied = !getSelection().isCollapsed && page.title === document.title;
    if (content !== null && !isBeingCopied) {
      const wasOpen = Array.from(document.querySelectorAll("details"), list => list.open);
      content.querySelectorAll("details").forEach((list, i) => list.open = wasOpen[i] === true);
      document.title = page.title;
      document.querySelector("main").replaceWith(content);
    }
  } catch {
    offline.hidden = false;
  }
  setTimeout(refresh, 5000);
}
setTimeout(refresh, 5000);
