using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Bytes of a file that could not be read, or are known to be bad. The range is in the files laid end to end.
/// </summary>
/// <param name="Entry">The file.</param>
/// <param name="Range">The bytes.</param>
/// <param name="Error">Why, if it is not just that the file is short, missing or flagged.</param>
internal readonly record struct Hole(Entry Entry, ByteRange Range, Exception? Error);

/// <summary>
/// Reads the files of a set as if they were laid end to end. What cannot be read is zeroes, and is told as a hole.
/// </summary>
internal sealed class DataReader(DiskReader disk, Func<Entry, FileSource> sourceOf)
{
    /// <summary>Fills a buffer from the given files, which are all that have bytes in it.</summary>
    public void Read(long position, Span<byte> buffer, List<Entry> files, Action<Hole>? onHole)
    {
        int filled = 0;
        foreach (Entry entry in files)
        {
            ByteRange part = new ByteRange(entry.Offset, entry.Size).Within(new ByteRange(position, buffer.Length));
            buffer[filled..(int)(part.Offset - position)].Clear();
            filled = (int)(part.End - position);
            ReadFile(entry, part.Offset - entry.Offset, buffer[(int)(part.Offset - position)..filled], onHole);
        }

        buffer[filled..].Clear();
    }

    /// <summary>Fills a buffer from one file, with what should be at an offset in it.</summary>
    public void ReadFile(Entry entry, long offset, Span<byte> buffer, Action<Hole>? onHole = null)
    {
        ByteRange part = new(entry.Offset + offset, buffer.Length);
        Exception? error = null;
        FileSource? source = null;
        SafeFileHandle? file = null;
        try
        {
            source = sourceOf(entry);
            file = source.Path is null ? null : Disk.Open(source.Path, FileAccess.Read);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            error = failure;
        }

        if (file is null)
        {
            buffer.Clear();
            onHole?.Invoke(new Hole(entry, part, error));
            return;
        }

        using (file)
        {
            foreach ((ByteRange run, long shift) in source!.Runs(entry, part))
            {
                disk.ReadAround(
                    file, buffer.Slice((int)(run.Offset - part.Offset), (int)run.Length),
                    run.Offset - entry.Offset + shift,
                    onHole is null ? null : (at, length, cause) =>
                        onHole(new Hole(entry, new(run.Offset + at, length), cause)));
            }
        }

        foreach (ByteRange flagged in onHole is null ? [] : part.PartsOf(source.Erasures))
        {
            onHole!(new Hole(entry, flagged, null));
        }
    }
}
