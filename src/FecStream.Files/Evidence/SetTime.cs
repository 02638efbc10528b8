using FecStream.Analysis;

namespace FecStream.Files;

/// <summary>The modification time of a parity file, which says when its files were read.</summary>
/// <remarks>
/// A copy of the parity file may have any later time, and would then vouch for writes that came before the copy. So the
/// digits below the millisecond are a checksum of the others, which an ordinary time has only by a chance of 1 in
/// 10,000.
/// </remarks>
internal static class SetTime
{
    private const long Millisecond = 1_000_000;

    // Windows file systems keep times in steps of 100 ns.
    private const long Step = 100;

    /// <summary>
    /// The time to give a parity file whose files are read after <paramref name="begun"/>. It is a little earlier.
    /// </summary>
    public static FileTime Before(FileTime begun) =>
        FileTime.FromNanoseconds(WithChecksum((begun.TotalNanoseconds / Millisecond) - 1));

    /// <summary>Whether a parity file still has the time that <see cref="Before"/> gave it.</summary>
    public static bool IsOriginal(FileTime time) =>
        time.TotalNanoseconds == WithChecksum(time.TotalNanoseconds / Millisecond);

    // The checksum is never zero, as the last digits of a rounded time are.
    private static long WithChecksum(long milliseconds) =>
        (milliseconds * Millisecond)
            + (Step * (1 + (long)(SplitMix.Mix((ulong)milliseconds) % ((Millisecond / Step) - 1))));
}
