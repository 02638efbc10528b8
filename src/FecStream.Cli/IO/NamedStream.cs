namespace FecStream.Cli;

/// <summary>
/// Wraps an unbuffered stream to count the bytes transferred, and to put the file's display name in error messages.
/// </summary>
internal sealed class NamedStream(Stream inner, string name) : GatherStream
{
    private long _transferred;

    /// <summary>The number of bytes read or written so far. Safe to read from any thread.</summary>
    public long Transferred => Volatile.Read(ref _transferred);

    public override bool CanSeek => inner.CanSeek;

    /// <summary>Whether the inner stream is a regular file, which can be written at any offset.</summary>
    public bool IsRegularFile { get; init; }

    // Windows would write each piece with a call of its own.
    public override bool CanGather => !OperatingSystem.IsWindows() && (IsRegularFile || inner is DescriptorStream);

    public override long Length => inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            int count = inner.Read(buffer);
            Interlocked.Add(ref _transferred, count);
            return count;
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("read", name, failure);
        }
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            inner.Write(buffer);
            Interlocked.Add(ref _transferred, buffer.Length);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("write", name, failure);
        }
    }

    public override void WriteGathered(IReadOnlyList<ReadOnlyMemory<byte>> pieces)
    {
        long length = 0;
        for (int i = 0; i < pieces.Count; i++)
        {
            length += pieces[i].Length;
        }

        try
        {
            if (inner is FileStream file)
            {
                RandomAccess.Write(file.SafeFileHandle, pieces, file.Position);
                file.Position += length;
            }
            else
            {
                ((DescriptorStream)inner).WriteGathered(pieces);
            }

            Interlocked.Add(ref _transferred, length);
        }
        catch (Exception failure) when (FileErrors.IsFileError(failure))
        {
            throw FileErrors.Explain("write", name, failure);
        }
    }
}
