namespace FecStream.Streaming;

/// <summary>
/// The first stage of every pipeline, which reads the input stream. It can skip the unreadable sectors of a failing
/// disk, and flag them as erasures.
/// </summary>
internal sealed class StreamSource(Stream stream, bool eraseUnreadableSectors) : IStage
{
    // The page cache fails a whole page for one bad sector, so nothing is gained by trying smaller pieces.
    private const int Sector = 4096;

    // A device may not report its length. In that case, the device is considered gone after this many consecutive
    // unreadable bytes.
    private const long MaxUnreadableBytes = 256L << 20;

    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        bool skipsBadSectors = eraseUnreadableSectors && stream.CanSeek;
        long start = skipsBadSectors ? stream.Position : 0;
        long readBySectorUntil = 0, lastGood = start;
        while (true)
        {
            long position = start + output.Position;
            bool readsBySector = position < readBySectorUntil;
            Memory<byte> buffer = output.GetMemory(Sector);
            buffer = readsBySector ? buffer[..(Sector - (int)(position % Sector))] : buffer;
            try
            {
                int count = await stream.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
                if (count == 0)
                {
                    return;
                }

                output.Advance(count);
                lastGood = position + count;
            }
            catch (IOException) when (skipsBadSectors && !readsBySector)
            {
                // One bad sector fails the whole read, so the same range is read again one sector at a time.
                readBySectorUntil = position + buffer.Length;
                stream.Position = position;
            }
            catch (IOException) when (skipsBadSectors && CanSkipError(position + buffer.Length, lastGood, start))
            {
                int count =
                    (int)(stream.Length == 0 ? buffer.Length : Math.Clamp(stream.Length - position, 0, buffer.Length));
                if (count == 0)
                {
                    return;
                }

                buffer.Span.Clear();
                output.Advance(count);
                output.Flag(new ByteRange(position - start, count));
                stream.Position = position + count;
            }

            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    // If not a single byte of the input can be read, that is reported as an I/O error and not treated as damage.
    private bool CanSkipError(long failedUpTo, long lastGood, long start) =>
        stream.Length == 0
            ? failedUpTo - lastGood < MaxUnreadableBytes
            : lastGood > start || failedUpTo < stream.Length;
}
