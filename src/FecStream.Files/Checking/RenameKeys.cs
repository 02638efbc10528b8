using System.IO.Hashing;
using System.Runtime.InteropServices;
using FecStream.Analysis;

namespace FecStream.Files;

/// <summary>How much of a file's name and modification time must agree with a record, from most to least.</summary>
internal enum Likeness
{
    NameAndTime,
    Time,
    WholeSeconds,
    Any,
}

/// <summary>
/// The lookup keys of <see cref="RenameSearch"/>. They are 64-bit hashes, so that a table of them holds no paths. A
/// collision can only spoil a guess, because content is always confirmed by its own hash.
/// </summary>
internal static class RenameKeys
{
    /// <summary>The key of a file whose content is represented by its hash or its size.</summary>
    public static ulong Of(TreeEntry file, ulong content, Likeness likeness)
    {
        (long seconds, int nanoseconds) = file.Stat.Modified;
        ulong withSeconds = SplitMix.Mix(SplitMix.Mix(content) + (ulong)seconds),
            withTime = SplitMix.Mix(withSeconds + (ulong)nanoseconds);
        return likeness switch
        {
            Likeness.NameAndTime => SplitMix.Mix(withTime + OfPath(Path.GetFileName(file.Path.AsSpan()))),
            Likeness.Time => withTime,
            Likeness.WholeSeconds => withSeconds,
            _ => content,
        };
    }

    public static ulong OfPath(ReadOnlySpan<char> path) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(path));
}
