using System.IO.Hashing;
using System.Runtime.CompilerServices;
using FecStream.Codes;

namespace FecStream.Cli;

/// <summary>
/// Compiles the vector code on another core while the command line is being parsed. That code depends on the processor,
/// so only the native form has it compiled ahead.
/// </summary>
internal static class WarmUp
{
    public static void StartFor(string[] args)
    {
        bool needsKernel = args is ["encode" or "protect" or "repair" or "shard", ..];
        bool needsHashes = needsKernel || args is ["decode" or "verify", ..];
        if (needsHashes && RuntimeFeature.IsDynamicCodeCompiled && Environment.ProcessorCount > 1)
        {
            new Thread(() => Run(needsKernel)) { IsBackground = true, Name = "Warm-up" }.Start();
        }
    }

    private static void Run(bool needsKernel)
    {
        // Choosing the kernel runs its self-test, which calls each of its loops.
        _ = needsKernel ? ReedSolomonCode.KernelName : null;
        byte[] cell = new byte[Disk.Sector];
        XxHash128 hash = new();
        hash.Append(cell);
        hash.GetCurrentHash(cell);
        XxHash128.Hash(cell, cell);
        _ = XxHash3.HashToUInt64(cell);
    }
}
