using FecStream.Analysis;

namespace FecStream.Files;

/// <summary>
/// Creates and recognises the modification time of a parity file, which records when the protected files were read.
/// </summary>
/// <remarks>
/// A copy of the parity file may get a later time. Writes made before the copy would then seem older than the parity,
/// and be mistaken for rot. To detect this, the digits below the millisecond hold a checksum of the other digits. An
/// arbitrary time passes that check with a probability of 1 in 10,000.
/// </remarks>
internal static class ParityFileTimestamp
{
    private const long Millisecond = 1_000_000;

    // Windows file systems keep times in steps of 100 ns.
    private const long Step = 100;

    /// <summary>
    /// Returns the modification time for a parity file whose files are read after <paramref name="begun"/>. The result
    /// is slightly earlier than <paramref name="begun"/>.
    /// </summary>
    public static FileTime Before(FileTime begun) =>
        FileTime.FromNanoseconds(WithChecksum((begun.TotalNanoseconds / Millisecond) - 1));

    /// <summary>Whether a parity file still has the time that <see cref="Before"/> gave it.</summary>
    public static bool IsOriginal(FileTime time) =>
        time.TotalNanoseconds == WithChecksum(time.TotalNanoseconds / Millisecond);

    // The checksum is never zero, so a time that was rounded to milliseconds or coarser never passes.
    private static long WithChecksum(long milliseconds) =>
        (milliseconds * Millisecond)
            + (Step * (1 + (long)(SplitMix.Mix((ulong)milliseconds) % ((Millisecond / Step) - 1))));
}
