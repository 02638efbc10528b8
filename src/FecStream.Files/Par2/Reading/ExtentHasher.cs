using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>An extent to hash. For the MD5, it is padded with zeroes to <paramref name="Md5Length"/> bytes.</summary>
internal sealed record HashRequest(Extent Extent, long Md5Length)
{
    public HashRequest(Extent extent)
        : this(extent, extent.Length)
    {
    }
}

/// <summary>The checksums of an extent.</summary>
/// <param name="Md5">The MD5, including any padding.</param>
/// <param name="Crc">The CRC-32, without padding.</param>
/// <param name="WasRead">Whether every byte could be read.</param>
internal sealed record Checksums(Md5Digest Md5, uint Crc, bool WasRead);

/// <summary>
/// Computes the MD5 and CRC-32 of many extents, with the MD5s of similar length sharing vector lanes.
/// </summary>
internal static class ExtentHasher
{
    // The reads for all the lanes should stay in the processor's cache. Reads from the disk must be long instead.
    private const int CachedRead = 32 << 10;
    private const int DiskRead = 1 << 20;

    // One stream is hashed about this much faster by the scalar kernel than in a vector lane.
    private const double ScalarAdvantage = 1.5;

    /// <param name="operation">The context of the run.</param>
    /// <param name="requests">What to hash.</param>
    /// <param name="showsProgress">Whether the bytes count towards the progress of the current phase.</param>
    /// <param name="threads">The most threads to use; by default, all those of the run.</param>
    public static Checksums[] Hash(
        OperationContext operation, IReadOnlyList<HashRequest> requests, bool showsProgress = false,
        int? threads = null)
    {
        Checksums[] results = new Checksums[requests.Count];
        List<int[]> batches = Batches(requests);
        long affordable = Math.Max(CachedRead, operation.Memory / operation.Threads / Md5Kernel.MaxLanes / 2);
        int readLength = operation.Reader.From == ReadFrom.Cache
            ? CachedRead
            : (int)Math.Min(DiskRead, affordable / CachedRead * CachedRead);
        operation.For(batches.Count, threads ?? operation.Threads, i =>
            HashInLanes(operation, requests, batches[(int)i], readLength, showsProgress, results));
        return results;
    }

    // Divides the requests into batches for the lanes, longest first.
    private static List<int[]> Batches(IReadOnlyList<HashRequest> requests)
    {
        int[] order = [.. Enumerable.Range(0, requests.Count)];
        Array.Sort(order, (a, b) =>
            requests[b].Md5Length.CompareTo(requests[a].Md5Length) is not 0 and int sign ? sign : a - b);
        List<int[]> batches = [];
        for (int first = 0; first < order.Length; first += batches[^1].Length)
        {
            int[] batch = order[first..Math.Min(order.Length, first + Md5Kernel.Best.Lanes)];
            double total = batch.Sum(i => (double)requests[i].Md5Length);
            batches.Add(total < ScalarAdvantage * requests[batch[0]].Md5Length ? batch[..1] : batch);
        }

        return batches;
    }

    private static void HashInLanes(
        OperationContext operation, IReadOnlyList<HashRequest> requests, int[] batch, int readLength,
        bool showsProgress, Checksums[] results)
    {
        // The extra cache line keeps the lanes from competing for the same sets of the cache.
        long longest = requests[batch[0]].Md5Length;
        int stride = BytePlanes.RoundUp((int)Math.Min(readLength, longest)) + AlignedMemory.CacheLine;
        using RentedRows rented = new(1, (batch.Length * stride) + AlignedMemory.CacheLine);
        Span<byte> buffer = AlignedMemory.FromCacheLine(rented.All);
        Md5[] md5s = new Md5[batch.Length];
        Array.Fill(md5s, new Md5());
        uint[] crcs = new uint[batch.Length];
        bool[] hasGap = new bool[batch.Length];
        int[] lengths = new int[batch.Length];
        for (long at = 0; at < longest; at += readLength)
        {
            long bytesRead = 0;
            for (int lane = 0; lane < batch.Length; lane++)
            {
                (Extent extent, long md5Length) = requests[batch[lane]];
                lengths[lane] = (int)Math.Clamp(md5Length - at, 0, readLength);
                Span<byte> bytes = buffer.Slice(lane * stride, lengths[lane]);
                hasGap[lane] |= !extent.Read(at, bytes);
                int unpadded = (int)Math.Clamp(extent.Length - at, 0, bytes.Length);
                crcs[lane] = FastCrc32.Append(crcs[lane], bytes[..unpadded]);
                bytesRead += unpadded;
            }

            Md5.AppendMany(md5s, buffer, stride, lengths);
            operation.Advance(showsProgress ? bytesRead : 0);
        }

        for (int lane = 0; lane < batch.Length; lane++)
        {
            results[batch[lane]] =
                new Checksums(md5s[lane].Finish(), crcs[lane], WasRead: !hasGap[lane]);
        }
    }
}
