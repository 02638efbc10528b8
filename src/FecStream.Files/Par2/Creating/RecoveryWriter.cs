using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>Where the packet of a recovery slice is to be written.</summary>
internal sealed record RecoveryPlace(int Exponent, PendingFile File, long Offset);

/// <summary>
/// Computes recovery slices and writes their packets. It also hashes the input slices from the very bytes that it
/// encodes, so that the caller can tell that the two belong together.
/// </summary>
/// <param name="operation">The context of the run.</param>
/// <param name="setId">The ID of the set.</param>
/// <param name="sliceSize">The bytes in a slice.</param>
/// <param name="slices">All the input slices of the set, in order.</param>
/// <param name="places">The recovery slices to write, in the order of their exponents.</param>
internal sealed class RecoveryWriter(
    OperationContext operation, Md5Digest setId, long sliceSize, List<Extent> slices, List<RecoveryPlace> places)
{
    private readonly Md5[] _sliceMd5s = [.. Enumerable.Repeat(new Md5(), slices.Count)];
    private readonly uint[] _sliceCrcs = new uint[slices.Count];
    private readonly Md5[] _packetMd5s = [.. Enumerable.Repeat(new Md5(), places.Count)];

    /// <inheritdoc cref="ColumnPass.FreeThreads"/>
    public Func<int>? FreeThreads { get; init; }

    /// <summary>Returns the checksums of each input slice. The MD5s include the padding, and the CRCs do not.</summary>
    public Checksums[] Run()
    {
        List<byte[]> headers = places.ConvertAll(place => Packet.RecoveryHeader(setId, sliceSize, place.Exponent));
        for (int i = 0; i < places.Count; i++)
        {
            _packetMd5s[i].Append(headers[i].AsSpan(Packet.HashedFrom));
        }

        List<CodeInput> inputs = [.. slices.Select((slice, i) => new CodeInput(RecoverySet.LogarithmOf(i), slice))];
        int[] exponents = [.. places.Select(place => place.Exponent)];
        ColumnPass pass =
            new(operation, inputs, exponents, sliceSize, callerRows: 0) { OnRead = Hash, FreeThreads = FreeThreads };
        foreach (ColumnRange sums in pass.Run())
        {
            pass.ForEachLaneBatch(sums, Write);
        }

        for (int i = 0; i < places.Count; i++)
        {
            _packetMd5s[i].Finish().Write(headers[i].AsSpan(Packet.HashAt));
            places[i].File.Write(headers[i], places[i].Offset);
        }

        return [.. _sliceCrcs.Select((crc, i) => new Checksums(_sliceMd5s[i].Finish(), crc, WasRead: true))];
    }

    private static void AppendRows(Md5[] hashes, int first, ColumnRange range)
    {
        Span<int> lengths = stackalloc int[range.Rows.Count];
        lengths.Fill(range.Length);
        Md5.AppendMany(hashes.AsSpan(first, lengths.Length), range.Rows.Buffer.Span, range.Rows.Stride, lengths);
    }

    private void Hash(int first, ColumnRange range)
    {
        for (int row = 0; row < range.Rows.Count; row++)
        {
            int unpadded = (int)Math.Clamp(slices[first + row].Length - range.Start, 0, range.Length);
            _sliceCrcs[first + row] = FastCrc32.Append(_sliceCrcs[first + row], range.Rows[row][..unpadded]);
        }

        AppendRows(_sliceMd5s, first, range);
    }

    private void Write(int first, ColumnRange range)
    {
        for (int row = 0; row < range.Rows.Count; row++)
        {
            RecoveryPlace place = places[first + row];
            BytePlanes.Convert(range.Rows[row]);
            place.File.Write(range.Rows[row][..range.Length], place.Offset + Packet.RecoveryHeaderSize + range.Start);
        }

        AppendRows(_packetMd5s, first, range);
    }
}
