using System.Buffers;
using System.Diagnostics;
using System.Net.Sockets;
using FecStream.Streaming;

namespace FecStream.Network;

/// <summary>
/// The copy loops for the two directions of a relayed connection. Each loop rents a buffer only while it has bytes to
/// copy.
/// </summary>
internal static class RelayPumps
{
    private const int BufferSize = 256 * 1024;

    // Once this many bytes have arrived without a pause, the data is treated as a bulk transfer, in which a gap is
    // probably brief. Waiting a moment for more data then fills the stripe, which keeps the coding overhead low.
    private const int BulkThresholdBytes = 16 * 1024;
    private static readonly TimeSpan MaxGap = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan MaxFlushDelay = TimeSpan.FromMilliseconds(25);

    /// <summary>
    /// Encodes what the application sends, flushes whenever the application pauses, and finally writes the end mark.
    /// </summary>
    public static async Task EncodeAsync(
        PlainConnection plain, FecDuplexStream coded, CancellationToken cancellationToken)
    {
        for (bool hasEnded = false; !hasEnded;)
        {
            await plain.Socket.WaitToReadAsync(cancellationToken).ConfigureAwait(false);
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            hasEnded = await EncodeUntilPauseAsync(plain, coded, buffer, cancellationToken).ConfigureAwait(false);
            ArrayPool<byte>.Shared.Return(buffer);
            await (hasEnded ? coded.CompleteWritesAsync(cancellationToken) : coded.FlushAsync(cancellationToken))
                .ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Forwards verified data to the application, and shuts down sending to the application at the end mark.
    /// </summary>
    public static async Task DecodeAsync(
        FecDuplexStream coded, PlainConnection plain, CancellationToken cancellationToken)
    {
        for (int count = 1; count > 0;)
        {
            _ = await coded.ReadAsync(Memory<byte>.Empty, cancellationToken).ConfigureAwait(false);
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
            count = await coded.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
            await plain.SendAsync(buffer.AsMemory(0, count), cancellationToken).ConfigureAwait(false);
            ArrayPool<byte>.Shared.Return(buffer);
            await TaskGroup.LetOthersRunAsync(count).ConfigureAwait(false);
        }

        plain.EndSending();
    }

    // Encodes input until the application pauses or ends its data. Returns true if the data has ended.
    private static async Task<bool> EncodeUntilPauseAsync(
        PlainConnection plain, FecDuplexStream coded, byte[] buffer, CancellationToken cancellationToken)
    {
        long total = 0, heldSince = Stopwatch.GetTimestamp();
        do
        {
            int count = await plain.ReceiveAsync(buffer, cancellationToken).ConfigureAwait(false);
            if (count == 0)
            {
                return true;
            }

            long sent = coded.CodedBytesWritten;
            await coded.WriteAsync(buffer.AsMemory(0, count), cancellationToken).ConfigureAwait(false);
            await TaskGroup.LetOthersRunAsync(count).ConfigureAwait(false);
            (total, heldSince) = (total + count, coded.CodedBytesWritten > sent ? Stopwatch.GetTimestamp() : heldSince);
        }
        while (plain.Socket.Poll(0, SelectMode.SelectRead)
            || (MayDelayFlush(total, heldSince)
                && await ResumesSoonAsync(plain.Socket, cancellationToken).ConfigureAwait(false)));

        return false;

        static bool MayDelayFlush(long total, long heldSince) =>
            total >= BulkThresholdBytes && Stopwatch.GetElapsedTime(heldSince) < MaxFlushDelay;
    }

    private static async Task<bool> ResumesSoonAsync(Socket plain, CancellationToken cancellationToken)
    {
        using CancellationTokenSource gap = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        gap.CancelAfter(MaxGap);
        Task readable = plain.WaitToReadAsync(gap.Token).AsTask();
        await readable.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return readable.IsFaulted ? throw readable.Exception.InnerException! : readable.IsCompletedSuccessfully;
    }
}
