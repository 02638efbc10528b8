using System.Diagnostics;
using System.IO.Hashing;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Benchmarks;

/// <summary>
/// What no program can do without: reading 1 GiB from the cache, hashing it, and writing and flushing a tenth.
/// </summary>
internal static class Floor
{
    private const long Bytes = 1L << 30;
    private const int Chunk = 256 * 1024;

    public static void Run()
    {
        string data = Path.GetTempFileName(), output = Path.GetTempFileName();
        try
        {
            Write(data, Bytes);
            using SafeFileHandle file = File.OpenHandle(data);
            Print("md5sum", () => Programs.Run("md5sum", [data]));
            Print("read, one thread", () => Read(file, threads: 1, hashes: 0));
            Print("read and hash, one thread", () => Read(file, threads: 1, hashes: 1));
            Print("read and hash, all threads", () => Read(file, Environment.ProcessorCount, hashes: 1));
            Print("read and hash twice, all threads", () => Read(file, Environment.ProcessorCount, hashes: 2));
            Print("write and flush 10.5%", () => Write(output, Bytes * 105 / 1000));
        }
        finally
        {
            File.Delete(data);
            File.Delete(output);
        }
    }

    private static void Print(string name, Action work)
    {
        double best = Enumerable.Range(0, 5).Min(_ =>
        {
            long start = Stopwatch.GetTimestamp();
            work();
            return Stopwatch.GetElapsedTime(start).TotalSeconds;
        });
        Console.WriteLine($"{name,-34}{best:F3} s");
    }

    private static void Read(SafeFileHandle file, int threads, int hashes) => Parallel.For(0, threads, thread =>
    {
        byte[] buffer = new byte[Chunk];
        for (long at = Bytes / threads * thread; at < Bytes / threads * (thread + 1); at += Chunk)
        {
            RandomAccess.Read(file, buffer, at);
            for (int i = 0; i < hashes; i++)
            {
                XxHash128.HashToUInt128(buffer);
            }
        }
    });

    private static void Write(string path, long length)
    {
        byte[] buffer = new byte[Chunk];
        new Random(1).NextBytes(buffer);
        using SafeFileHandle file = File.OpenHandle(path, FileMode.Create, FileAccess.Write);
        for (long at = 0; at < length; at += Chunk)
        {
            RandomAccess.Write(file, buffer, at);
        }

        RandomAccess.FlushToDisk(file);
    }
}
