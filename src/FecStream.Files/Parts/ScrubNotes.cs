namespace FecStream.Files;

/// <summary>How far the unfinished scrub of one part has come, as stored in the notes file.</summary>
/// <param name="Set">The digest of the part's index. The position means nothing for any other set.</param>
/// <param name="Started">When the first slice was read.</param>
/// <param name="Files">The number of files that the part covered at the last slice.</param>
/// <param name="Cells">
/// How many cells are confirmed. The data cells come first, then the parity cells, and then the index pages.
/// </param>
/// <param name="PartialHash">The hash of the confirmed cells of the file that continues past the position.</param>
internal sealed record ScrubPosition(
    string Set, DateTimeOffset Started, int Files, long Cells = 0, ContentHash PartialHash = default);

/// <summary>The totals of the unfinished scrub of a whole folder, as stored in the notes file.</summary>
internal sealed class FolderScrubNotes
{
    public DateTimeOffset Started { get; set; }

    public long Files { get; set; }

    /// <summary>The size of the data and parity of the parts that have been scrubbed.</summary>
    public long Bytes { get; set; }

    /// <summary>The time spent on scrubbing, without the pauses.</summary>
    public double Seconds { get; set; }

    public long RepairedFiles { get; set; }

    public long DamagedParityFiles { get; set; }
}
