using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A byte range of a file that could not be read, or is known to be bad.</summary>
/// <param name="Entry">The file.</param>
/// <param name="Range">The range, as offsets in the concatenation of all the set's files.</param>
/// <param name="Error">The read error; null if the file is only too short, missing, or flagged as bad there.</param>
internal readonly record struct UnreadableRange(TreeEntry Entry, ByteRange Range, Exception? Error);

/// <summary>
/// Reads the files of a set as one concatenated sequence of bytes. Bytes that cannot be read are returned as zeroes,
/// and reported as a <see cref="UnreadableRange"/>.
/// </summary>
internal sealed class ConcatenatedFileReader(DiskReader disk, Func<TreeEntry, EntryDataLocation> sourceOf)
{
    /// <summary>Where files stay open between reads. While it is null, each read opens and closes its file.</summary>
    public LastOpenedFiles? KeptOpen { get; set; }

    /// <summary>
    /// Fills a buffer from a position in the concatenated files. <paramref name="files"/> must list every file that
    /// overlaps the range, in order.
    /// </summary>
    public void Read(long position, Span<byte> buffer, List<TreeEntry> files, Action<UnreadableRange>? onHole)
    {
        int filled = 0;
        foreach (TreeEntry entry in files)
        {
            ByteRange range = new ByteRange(entry.Offset, entry.Size).Within(new ByteRange(position, buffer.Length));
            buffer[filled..(int)(range.Offset - position)].Clear();
            filled = (int)(range.End - position);
            ReadFile(entry, range.Offset - entry.Offset, buffer[(int)(range.Offset - position)..filled], onHole);
        }

        buffer[filled..].Clear();
    }

    /// <summary>
    /// Starts loading a range into the page cache, because it will be read in several parts. Small files are left
    /// out, because each is read at once. Errors are ignored here, and reported when the range is read.
    /// </summary>
    public void ReadAhead(ByteRange range, List<TreeEntry> files)
    {
        foreach (TreeEntry entry in files.FindAll(entry => entry.IsAligned && sourceOf(entry).Path is not null))
        {
            FileErrors.Try(() =>
            {
                ByteRange part = new ByteRange(entry.Offset, entry.Size).Within(range);
                SafeFileHandle file = Open(sourceOf(entry).Path!);
                using SafeFileHandle? closing = KeptOpen is null ? file : null;
                Libc.StartReading(file, part.Offset - entry.Offset, part.Length);
            });
        }
    }

    /// <summary>
    /// Fills a buffer with the bytes that belong at an offset in one file, reading them from wherever its
    /// <see cref="EntryDataLocation"/> says they are now.
    /// </summary>
    public void ReadFile(TreeEntry entry, long offset, Span<byte> buffer, Action<UnreadableRange>? onHole = null)
    {
        ByteRange range = new(entry.Offset + offset, buffer.Length);
        Exception? error = null;
        EntryDataLocation? source = null;
        SafeFileHandle? file = null;
        try
        {
            source = sourceOf(entry);
            file = source.Path is null ? null : Open(source.Path);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            error = failure;
        }

        if (file is null)
        {
            buffer.Clear();
            onHole?.Invoke(new UnreadableRange(entry, range, error));
            return;
        }

        using (KeptOpen is null ? file : null)
        {
            foreach ((ByteRange section, long shift) in source!.SplitByShift(entry, range))
            {
                disk.ReadZeroFilled(
                    file, buffer.Slice((int)(section.Offset - range.Offset), (int)section.Length),
                    section.Offset - entry.Offset + shift,
                    onHole is null ? null : (at, length, cause) =>
                        onHole(new UnreadableRange(entry, new(section.Offset + at, length), cause)));
            }
        }

        foreach (ByteRange flagged in onHole is null ? [] : range.Intersections(source.Erasures))
        {
            onHole!(new UnreadableRange(entry, flagged, null));
        }
    }

    private SafeFileHandle Open(string path) => KeptOpen?.Open(path) ?? Disk.Open(path, FileAccess.Read);
}
