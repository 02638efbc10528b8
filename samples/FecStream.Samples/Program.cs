using System.Text;
using Samples;

switch (args)
{
    case [] or ["stream"]:
        await StreamSample.RunAsync();
        return 0;
    case ["protect", string folder]:
        ProtectSample.Run(folder);
        return 0;
    case ["repair", string folder]:
        Console.WriteLine($"Found: {RepairSample.Run(folder, CancellationToken.None).Status}");
        return 0;
    case ["par2", string folder]:
        Console.WriteLine($"Found: {Par2Sample.Run(folder).Status}");
        return 0;
    case ["pipeline", string container, string output]:
        await PipelineSample.RunAsync(container, output, CancellationToken.None);
        return 0;
    case ["rows"]:
        Memory<byte>[] rows = [.. Enumerable.Range(0, 14).Select(row => new byte[] { (byte)row, 42 }.AsMemory())];
        var (solved, corrected) = RowCodeSample.Run(rows);
        Console.WriteLine($"Erasures solved: {solved}. Errors corrected: {corrected}.");
        return 0;
    case ["shards"]:
        Console.WriteLine(Encoding.UTF8.GetString(ShardSample.Run("Restored from 10 of 14 shards."u8.ToArray())));
        return 0;
    case ["places", string file, .. string[] places]:
        ShardSetSample.Run(file, places, Console.OpenStandardOutput());
        return 0;
    case ["linear"]:
        var linear = LinearCodeSample.Run();
        Console.WriteLine($"Distance {linear.Distance}. The message 1 2 becomes {string.Join(' ', linear.Codeword)}.");
        Console.WriteLine($"{linear.Simulation.WordErrors} of {linear.Simulation.Words} simulated words were wrong.");
        return 0;
    default:
        Console.Error.WriteLine(
            "Samples: stream, protect FOLDER, repair FOLDER, par2 FOLDER, pipeline IN.fec OUT, rows, shards, "
                + "places FILE PLACE..., linear");
        return 3;
}
