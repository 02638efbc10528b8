namespace FecStream.Files;

/// <summary>
/// Reads a remote file through `rclone cat`. One process serves consecutive reads, and a jump starts another.
/// </summary>
/// <param name="size">The size of the file.</param>
/// <param name="start">Starts rclone for an offset and a count of bytes.</param>
internal sealed class RcloneReader(long size, Func<long, long, RcloneProcess> start) : IPlaceReader
{
    // Reading and dropping this much is quicker than starting another process and connection.
    private const int MaxSkippedBytes = 2 << 20;

    private RcloneProcess? _rclone;
    private long _position;
    private long _end;
    private bool _hasDelivered;

    public void Read(Span<byte> buffer, long offset, bool willContinue)
    {
        int from = (int)Math.Clamp(-offset, 0, buffer.Length), to = (int)Math.Clamp(size - offset, from, buffer.Length);
        buffer[..from].Clear();
        buffer[to..].Clear();
        for (int at = from; at < to;)
        {
            long wanted = offset + at;
            if (_rclone is null || wanted < _position || wanted > _position + MaxSkippedBytes || wanted >= _end)
            {
                Dispose();
                (_position, _end, _hasDelivered) = (wanted, willContinue ? size : offset + to, false);
                _rclone = start(_position, _end - _position);
            }

            bool isSkipping = _position < wanted;
            int count = ReadSome(buffer.Slice(at, (int)Math.Min(to - at, isSkipping ? wanted - _position : to)));
            at += isSkipping ? 0 : count;
        }
    }

    public void Dispose()
    {
        _rclone?.Dispose();
        _rclone = null;
    }

    // A download that breaks off after it has made progress is begun again, as a connection may drop while it is idle.
    private int ReadSome(Span<byte> buffer)
    {
        int count = _rclone!.Output.Read(buffer);
        if (count == 0)
        {
            using RcloneProcess ended = _rclone;
            _rclone = null;
            if (!_hasDelivered)
            {
                ended.Finish();
                throw new IOException("its shard is shorter than it was when it was listed");
            }
        }

        (_position, _hasDelivered) = (_position + count, true);
        return count;
    }
}
