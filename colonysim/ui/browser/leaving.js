// The browser's question before a reload or another address.

/** @param {() => boolean} wouldLose whether leaving now would lose something that the link does not hold */
export function askBeforeLeavingIf(wouldLose) {
  addEventListener("beforeunload", (event) => {
    if (wouldLose()) event.preventDefault();
  });
}
