// Fetches this page again, and swaps its content in. Unlike a reload, that keeps the scroll position, leaves a command
// alone while it is selected, and recovers when the service comes back.
async function refresh() {
  const offline = document.getElementById("offline");
  try {
    const response = await fetch(location.href, { cache: "no-store", signal: AbortSignal.timeout(10000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const content = page.querySelector("main");
    offline.hidden = content !== null;
    if (content !== null) {
      document.title = page.title;
      if (getSelection().isCollapsed) {
        const wasOpen = Array.from(document.querySelectorAll("details"), list => list.open);
        content.querySelectorAll("details").forEach((list, i) => list.open = wasOpen[i] === true);
        document.querySelector("main").replaceWith(content);
      } else {
        document.querySelector("header").replaceWith(content.querySelector("header"));
      }
    }
  } catch {
    offline.hidden = false;
  }
  setTimeout(refresh, 5000);
}
setTimeout(refresh, 5000);
