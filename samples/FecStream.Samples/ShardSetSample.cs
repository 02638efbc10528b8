using FecStream.Files;

namespace Samples;

/// <summary>Stores a file in several places, of which any two give it back.</summary>
public static class ShardSetSample
{
    /// <summary>Splits the file, and joins it again from only the last two places.</summary>
    public static void Run(string file, string[] places, Stream output)
    {
        using (FileStream input = File.OpenRead(file))
        {
            ShardSet.Split(input, "backup", needed: 2, places, new() { Overwrite = true });
        }

        ShardSet.Join("backup", places[^2..], output);   // the right bytes, or a ShardsLostException
        Console.Error.WriteLine($"{ShardSet.Verify("backup", places).CanLose} more shards can be lost.");
    }
}
