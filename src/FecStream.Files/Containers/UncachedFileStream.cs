namespace FecStream.Files;

/// <summary>
/// A read-only stream that bypasses the page cache, because a cached copy would hide damage on the disk.
/// </summary>
internal sealed class UncachedFileStream(FileStream file) : BlockingStream
{
    private readonly DiskReader _disk = DiskReader.Cached with { From = ReadFrom.Medium };

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    public override int Read(Span<byte> buffer)
    {
        int count = _disk.Read(file.SafeFileHandle, buffer, file.Position);
        file.Position += count;
        return count;
    }

    public override void Write(ReadOnlySpan<byte> buffer) => throw new NotSupportedException();
}
